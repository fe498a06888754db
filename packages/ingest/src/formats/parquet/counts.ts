/**
 * The library trusts the counts inside a page, and a damaged one can keep it busy for ever or take all memory. So they
 * are followed here first, without decoding a value. It also needs each page to stand alone.
 */
import { Cursor, varint } from '@pfkmeans/shared/parquet/thrift';

/** Writers pad the last run: DuckDB to 256 values. */
const RUN_PADDING = 1024;
const MAX_BLOCK = 2 ** 30;

export const widthOf = (highest: number): number => 32 - Math.clz32(highest);

/**
 * The sound runs at the start of some levels or indices, up to `most` values, and how many they hold. Zeros stand in
 * for the padding that some writers leave out.
 */
export function soundRuns(
  bytes: Uint8Array,
  width: number,
  most: number,
): { runs: Uint8Array; count: number } {
  if (!(width <= 32)) throw new Error('a page has values of no valid width');
  const cursor = new Cursor(bytes);
  let [end, count] = [0, 0];
  for (; count < most && end < bytes.length; cursor.at = end) {
    const header = cursor.varint();
    const packed = header % 2 === 1;
    const stated = packed ? 4 * (header - 1) : header / 2;
    const next = cursor.at + Math.ceil(((packed ? stated : 1) * width) / 8);
    const lacking = next - bytes.length - (packed ? (RUN_PADDING * width) / 8 : 0);
    if (header === 1 || count + stated > most + RUN_PADDING || lacking > 0) break;
    [end, count] = [next, count + stated];
  }
  return { runs: end > bytes.length ? Buffer.concat([bytes], end) : bytes.subarray(0, end), count };
}

export function isOneRun(runs: Uint8Array, level: number, count: number): boolean {
  const cursor = new Cursor(runs);
  return cursor.varint() === 2 * count && cursor.byte() === level;
}

/** Repetition levels that start a row, and the level that they had there: above 0, a row of the page before goes on. */
export function startingRow(runs: Uint8Array, width: number): { runs: Uint8Array; level: number } {
  const cursor = new Cursor(runs);
  const header = cursor.varint();
  const first = cursor.byte();
  const level = first % 2 ** width;
  if (level === 0) return { runs, level };
  const head =
    header % 2 === 1 ? [...varint(header), first - level] : [2, 0, ...varint(Math.max(0, header - 2)), level];
  return { runs: Buffer.concat([Uint8Array.from(head), runs.subarray(cursor.at)]), level };
}

/** Passes over `count` delta-packed integers. */
export function skipDeltas(cursor: Cursor, count: number): void {
  const [block, parts] = [cursor.varint(), cursor.varint(), cursor.varint(), cursor.varint()];
  const each = block / parts;
  if (!(block < MAX_BLOCK && each > 0 && each % 8 === 0))
    throw new Error('a page has blocks of no valid size');
  for (let left = count - 1; left > 0; ) {
    cursor.varint();
    const widths = cursor.at;
    cursor.skip(parts);
    for (let part = 0; part < parts && left > 0; part++, left -= each)
      cursor.at += (each * cursor.bytes[widths + part]) / 8;
  }
}
