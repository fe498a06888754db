import { PfkError } from '@pfkmeans/shared/errors';
import { ColumnBuilder, isText } from './column-builder.js';
import { finishPart, type Part, type Piece, rowsPerPartition } from './format.js';
import { defaultNames, uniqueNames } from './names.js';

type Cells = ArrayLike<unknown>;

const isList = (row: unknown): row is Cells =>
  Array.isArray(row) || (ArrayBuffer.isView(row) && !(row instanceof DataView));

/** Reads rows that are all lists, or all objects. The columns of objects are their keys, as first met. */
export function* readRecords(records: Iterable<unknown>, keepCells = false): Generator<Piece> {
  const keys = new Map<string, number>();
  const textColumns = new Set<number>();
  /** The length of the lists; undefined for objects. */
  let width: number | undefined;
  let held: Cells[] = [];
  let index = 0;

  function flush(): Piece {
    const names = width === undefined ? uniqueNames([...keys.keys()]) : defaultNames(width);
    const rows = held;
    held = [];
    const part = buildPart(rows, names.length, textColumns);
    if (keepCells) part.cells = rows.map((row) => names.map((_, column) => textOf(row[column])));
    const isShort = (row: Cells) => row.length < (width ?? 0);
    const first = rows.findIndex(isShort);
    if (first >= 0) part.short = { first, count: rows.filter(isShort).length };
    return { names, header: width === undefined, ...part };
  }

  for (const record of records) {
    const fault = (why: string) => new PfkError('malformed_input', `Row ${index} ${why}.`);
    if (typeof record !== 'object' || record === null) throw fault('is neither a list nor an object');
    if (index === 0 && isList(record)) width = record.length;
    if (isList(record) !== (width !== undefined)) {
      throw fault(`is not ${width === undefined ? 'an object' : 'a list'}, as the first row is`);
    }
    if (isList(record) && record.length > (width ?? 0)) {
      throw fault(`has ${record.length} values, but the first row has ${width}`);
    }
    held.push(isList(record) ? record : cellsByKey(record, keys));
    index++;
    if (held.length >= rowsPerPartition(width ?? keys.size)) yield flush();
  }
  if (held.length > 0) yield flush();
}

function cellsByKey(record: object, keys: Map<string, number>): Cells {
  const cells: unknown[] = [];
  for (const [key, value] of Object.entries(record)) {
    const column = keys.get(key) ?? keys.size;
    if (column === keys.size) keys.set(key, column);
    cells[column] = value;
  }
  return cells;
}

/** `textColumns` holds the columns that some partition has shown to be text, and is added to. */
function buildPart(rows: Cells[], columns: number, textColumns: Set<number>): Part {
  const build = (column: number) => {
    const builder = new ColumnBuilder(new Float64Array(rows.length), textColumns.has(column));
    for (let row = 0; row < rows.length; row++) {
      const value = rows[row][column];
      if (typeof value === 'number') builder.values[row] = value;
      else builder.setText(row, textOf(value));
    }
    return builder;
  };
  const builders = Array.from({ length: columns }, (_, column) => build(column));
  const part = finishPart(builders, rows.length);
  let respelled = false;
  part.tallies.forEach((tally, column) => {
    if (!isText(tally) || textColumns.has(column)) return;
    textColumns.add(column);
    if (tally.numbers === 0) return;
    builders[column] = build(column);
    respelled = true;
  });
  return respelled ? finishPart(builders, rows.length) : part;
}

function textOf(value: unknown): string {
  if (value === null || value === undefined) return '';
  if (value instanceof Date) return value.toJSON() ?? '';
  if (typeof value !== 'object') return String(value);
  try {
    return JSON.stringify(value) ?? '';
  } catch {
    // It holds a cycle or a bigint; its column is text whatever stands here.
    return Object.prototype.toString.call(value);
  }
}
