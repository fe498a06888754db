import { placedStore } from '@pfkmeans/shared/stores/partition-store';
import { MemorySlots } from '@pfkmeans/shared/stores/slots';

/** Partitions in this process, as `pfk up` keeps them without Redis, but with no records. */
export const memoryStore = () => ({
  ...placedStore(new MemorySlots(), async () => undefined),
  inProcess: true,
});
