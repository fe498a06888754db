import { readTable } from '@pfkmeans/ingest/read-table';
import { readNumbers } from '@pfkmeans/shared/table/partition';

/** A partition's rows: a cell is its text if it has one, else its number, else null. */
export function rowsOf({ rows, columns }) {
  const cells = columns.map(({ numbers, texts }) =>
    Array.from(
      readNumbers(numbers, 0, rows),
      (value, row) => texts?.words[texts.codes[row] - 1] ?? (Number.isNaN(value) ? null : value),
    ),
  );
  return Array.from({ length: rows }, (_, row) => cells.map((column) => column[row]));
}

/** The text as a stream that, like some real ones, uses one buffer for all its chunks. */
export function streamOf(text, chunkBytes = 1 << 16) {
  const bytes = Buffer.from(text);
  async function* chunks() {
    const chunk = Buffer.alloc(chunkBytes);
    for (let at = 0; at < bytes.length; at += chunkBytes) yield chunk.subarray(0, bytes.copy(chunk, 0, at));
  }
  return { kind: 'stream', name: 'in.csv', stream: chunks() };
}

/** Reads all of an input, or of a text. */
export async function read(input, options = {}, control = {}) {
  const batches = readTable(input.kind ? input : streamOf(input), options, control);
  let rows = [];
  let cells = [];
  for (;;) {
    const { done, value } = await batches.next();
    if (done) return { info: value, names: value.columns.map(({ name }) => name), rows, cells };
    rows = rows.concat(rowsOf(value.partition));
    cells = cells.concat(value.cells ?? []);
  }
}
