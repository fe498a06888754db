import { readTable } from '@pfkmeans/ingest/read-table';
import { readNumbers } from '@pfkmeans/shared/table/partition';
import { cellsOf, numberText } from '../../../engine/dist/output/table/cells.js';
import { fieldsOf } from '../../../engine/dist/output/table/records.js';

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

/** A batch's rows as they would be given back: the fields of its records, or else its cells as text. */
export function textsOf({ partition: { rows, columns }, original }) {
  const list = (item) => Array.from({ length: rows }, (_, row) => item(row));
  if (original?.format !== 'csv') {
    const cells = columns.map((column) => cellsOf(column, 0, rows));
    return list((row) => cells.map(({ numbers, text }) => text(row) ?? numberText(numbers[row])));
  }
  const { text, scanner, eachField } = fieldsOf(original, rows);
  return list((row) => {
    const fields = original.about.names.map(() => '');
    eachField(row, (field, from) => {
      if (field < fields.length)
        fields[field] = scanner.quoted ? scanner.text() : text.toString('utf8', from, scanner.position);
    });
    return fields;
  });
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
    if (control.keepOriginals) cells = cells.concat(textsOf(value));
  }
}
