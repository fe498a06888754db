/** .fvecs, .ivecs and .bvecs have no signature, but every row starts with the same 32-bit count of its values. */
import { looksLikeText } from '../source/encoding.js';
import { HEAD_BYTES } from '../source/format.js';
import { MAX_COLUMNS } from '../source/limits.js';

export interface VecsLayout {
  columns: number;
  /** Bytes in a value. */
  size: 1 | 4;
}

export function vecsLayout(head: Uint8Array): VecsLayout | undefined {
  if (head.length < 5 || head[3] !== 0) return undefined;
  const bytes = Buffer.from(head.buffer, head.byteOffset, head.length);
  const columns = bytes.readInt32LE(0);
  if (columns < 1 || columns > MAX_COLUMNS || isUtf32(bytes)) return undefined;
  const sizes = [1, 4] as const;
  /** How many rows in a run from the first start with the count, and whether all in the head do. */
  const [narrow, wide] = sizes.map((size) => {
    const stride = 4 + size * columns;
    let rows = 1;
    while (rows * stride + 4 <= bytes.length && bytes.readInt32LE(rows * stride) === columns) rows++;
    const all = rows * stride + 4 > bytes.length;
    const alone = bytes.length === HEAD_BYTES ? !looksLikeText(head) : bytes.length === stride;
    // Three rows are enough to name the format in the message about a fourth that differs.
    return { sure: all && (rows > 1 || alone), likely: rows > 2, rows };
  });
  if (narrow.sure && (narrow.rows > 1 || !wide.sure)) return { columns, size: 1 };
  if (wide.sure || wide.likely) return { columns, size: 4 };
  return narrow.likely ? { columns, size: 1 } : undefined;
}

/** Text in UTF-32 is also a series of small 32-bit numbers, and its first character may well come again. */
function isUtf32(bytes: Buffer): boolean {
  const codes = Array.from({ length: Math.min(1024, bytes.length >> 2) }, (_, at) =>
    bytes.readInt32LE(4 * at),
  );
  const isCharacter = (code: number) => (code >= 32 && code <= 0x10ffff) || [9, 10, 13].includes(code);
  const ascii = codes.filter((code) => code < 127).length;
  return codes.every(isCharacter) && ascii > codes.length / 2 && (codes.includes(10) || codes.includes(13));
}
