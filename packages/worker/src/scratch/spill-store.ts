import { missingPartition, type PartitionStore } from '@pfkmeans/shared/stores/store';
import type { Extent, ScratchFile } from './scratch-file.js';

/** The partitions of one table: in memory up to a limit, and beyond it all in a scratch file. */
export class SpillStore implements PartitionStore {
  readonly inProcess = true;
  /** Of all partitions. */
  bytes = 0;
  spilled = false;
  #partitions: (Uint8Array | Extent)[] = [];

  constructor(
    readonly file: ScratchFile,
    private readonly mostHeld: number,
  ) {}

  async put(_datasetId: string, index: number, bytes: Uint8Array): Promise<void> {
    this.bytes += bytes.length;
    if (this.bytes > this.mostHeld) this.spill();
    this.#partitions[index] = this.spilled ? this.file.write([bytes]) : bytes;
  }

  /** From now on, no partition is held in memory. */
  spill(): void {
    if (this.spilled) return;
    this.#partitions = this.#partitions.map((held) =>
      held instanceof Uint8Array ? this.file.write([held]) : held,
    );
    this.spilled = true;
  }

  async get(datasetId: string, index: number): Promise<Uint8Array> {
    const kept = this.#partitions[index];
    if (!kept) throw missingPartition(datasetId, index);
    return kept instanceof Uint8Array ? kept : this.file.read(kept);
  }

  /** Where a partition lies in the file, once it does. */
  extentOf(index: number): Extent | undefined {
    const kept = this.#partitions[index];
    return kept instanceof Uint8Array ? undefined : kept;
  }

  async delete(): Promise<void> {
    this.#partitions = [];
    this.file.close();
  }
}
