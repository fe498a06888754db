/** Bounds that keep the reader's memory and time finite whatever it is given. docs/formats.md states them. */
import { PfkError } from '@pfkmeans/shared/api/errors';

export const MAX_COLUMNS = 250_000;
export const MAX_ROW_BYTES = 64 << 20;
/** In one upload. */
export const MAX_FILES = 100_000;

/** Any input may unpack to this much. */
const FREE_UNPACKED_BYTES = 256 << 20;
/** Tables of measurements shrink by 3 to 40 times, and one byte repeated by about 1,030. */
const MAX_UNPACK_RATIO = 500;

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
