import { numbersIn, rowsIn, workOf } from '@pfkmeans/shared/tasks/task-work';
import type { TaskRequest } from '@pfkmeans/shared/tasks/tasks';

/** Products in a millisecond: a fifth of what the TypeScript kernel does on one thread. */
const SLOWEST_PRODUCTS = 100_000;
/** Numbers over the network in a millisecond: 16 MB/s. */
const SLOWEST_NUMBERS = 2000;

/** The time that a task's messages may take. Pulses queue behind a reply, which may be a few times the size. */
export function transferMs({ args }: TaskRequest): number {
  return numbersIn(args) / SLOWEST_NUMBERS;
}

/** The time that a slow worker with nothing cached may need for a task. */
export function slowestMs(request: TaskRequest): number {
  const rows = rowsIn(request.spans);
  const loading = (rows * request.view.features.length) / SLOWEST_NUMBERS;
  return transferMs(request) + loading + workOf(request, rows) / SLOWEST_PRODUCTS;
}
