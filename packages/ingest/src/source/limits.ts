/** Bounds that keep the reader's memory and time finite whatever it is given. docs/reference/formats.md states them. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { MAX_COLUMNS } from '@pfkmeans/shared/table/table';

export { MAX_COLUMNS };
export const MAX_ROW_BYTES = 64 << 20;
/** In one upload. */
export const MAX_FILES = 100_000;

/** Any input may unpack to this much. */
const FREE_UNPACKED_BYTES = 256 << 20;
/** Tables of measurements shrink by 3 to 40 times, and one byte repeated by about 1,030. */
const MAX_UNPACK_RATIO = 500;

/** Tables are stored whole. A sparse one of over `cells` cells needs a value in one of every `per`. */
const LEAST_DENSITY = [
  { cells: 2 ** 27, per: 100 },
  { cells: 2 ** 25, per: 1000 },
];

/** What all the files of one upload may unpack to, and have so far. */
export interface Allowance {
  bytes: number;
  used: number;
}

export const megabytes = (bytes: number) => `${Math.floor(bytes / 2 ** 20).toLocaleString('en-US')} MB`;

export function checkColumns(count: number, name: string): void {
  if (count <= MAX_COLUMNS) return;
  throw new PfkError(
    'too_large',
    `${name} has more than the limit of ${MAX_COLUMNS.toLocaleString('en-US')} columns. Are its rows and columns swapped?`,
  );
}

/** Refuses a sparse table that is too large with its zeros written out. `partial` says that more may follow. */
export function checkDense(
  name: string,
  { rows, columns, values }: { rows: number; columns: number; values: number },
  partial = false,
): void {
  const count = (number: number) => number.toLocaleString('en-US');
  const cells = rows * columns;
  const rule = LEAST_DENSITY.find((least) => cells > Math.max(least.cells, least.per * values));
  if (!rule && columns <= MAX_COLUMNS) return;
  const limit = rule
    ? `Above ${megabytes(8 * rule.cells)}, one cell in ${count(rule.per)} must have a value`
    : `The limit is ${count(MAX_COLUMNS)} columns`;
  const size =
    cells < 2 ** 27
      ? megabytes(8 * cells + 2 ** 20 - 1)
      : `${count(Math.round((80 * cells) / 2 ** 30) / 10)} GB`;
  throw new PfkError(
    'too_large',
    `${name} is too large to make dense: ${partial ? 'its first ' : ''}${count(rows)} rows by ${count(columns)} columns would take ${size}, for ${count(values)} values. ${limit}. Reduce the columns first, as with a truncated SVD.`,
  );
}

/** Refuses `unpacked` bytes made from `packed`, or an upload that has used up its `allowance`. */
export function checkUnpacked(name: string, unpacked: number, packed: number, allowance?: Allowance): void {
  if (allowance && allowance.used > allowance.bytes) {
    throw new PfkError(
      'too_large',
      `The upload unpacks to more than this server's limit of ${megabytes(allowance.bytes)}. The master's --max-upload-mb raises it.`,
    );
  }
  if (unpacked <= Math.max(FREE_UNPACKED_BYTES, MAX_UNPACK_RATIO * packed)) return;
  throw new PfkError(
    'too_large',
    `${name} unpacks to over ${megabytes(FREE_UNPACKED_BYTES)} and over ${MAX_UNPACK_RATIO} times its size, which is the limit. If it is a real table, give it uncompressed.`,
  );
}
