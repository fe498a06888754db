/** The table as an array of rows, or as JSON Lines. Rows that came as JSON are copied. */
import { isJsonRows, unpackJsonRows } from '@pfkmeans/shared/table/original';
import { addedValue } from '../added-columns.js';
import { type Cells, cellsOf } from '../table/cells.js';
import { type ColumnType, nullWarnings, surveyColumns } from '../table/column-types.js';
import { type LabelledPart, labelledParts, yieldTurn } from '../table/stored-table.js';
import type { TableToWrite, TableWriter } from '../table/writer.js';

/** A few milliseconds of work. */
const CHUNK_CHARS = 1 << 16;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;
/** JSON has no such number, and null would say that there was none. */
const INFINITE = /inf|∞/i;

function cellText({ numbers, text }: Cells, row: number, type: ColumnType, hasWord: boolean): string {
  const [value, spelling] = [numbers[row], text(row)];
  if (spelling === undefined) {
    if (Number.isNaN(value)) return 'null';
    return type === 'text' || type === 'code' ? `"${value}"` : String(value);
  }
  if (type === 'boolean' && hasWord) return spelling;
  if (type === 'text' || type === 'code' || hasWord) return JSON.stringify(spelling);
  if (NUMBER.test(spelling)) return spelling;
  if (!Number.isNaN(value)) return String(value);
  return INFINITE.test(spelling) || /^\W?\d/.test(spelling) ? JSON.stringify(spelling) : 'null';
}

/** Gives a row's members for these columns, each with a comma before it. */
function membersOf(
  { columns, rows }: LabelledPart,
  chosen: number[],
  keys: string[],
  types: ColumnType[],
): (row: number, isList: boolean) => string {
  const cells = chosen.map((column) => cellsOf(columns[column], 0, rows));
  return (row, isList) => {
    let members = '';
    for (const [at, column] of chosen.entries()) {
      const hasWord = Number.isNaN(cells[at].numbers[row]) && (columns[column].texts?.codes[row] ?? 0) > 0;
      members += (isList ? ',' : keys[column]) + cellText(cells[at], row, types[column], hasWord);
    }
    return members;
  };
}

async function* rowsOf(
  table: TableToWrite,
  parts: AsyncIterable<LabelledPart>,
  types: ColumnType[],
): AsyncGenerator<Iterable<string>> {
  const names = [...table.names, ...table.added.map(({ name }) => name)];
  const keys = names.map((name) => `,${JSON.stringify(name)}:`);
  const { columns, style } = table.dataset;
  const header = style?.original?.format === 'json' && style.original.header;
  if (header) {
    const added = names.slice(header.fields).map((name) => JSON.stringify(name));
    yield [`${header.line.slice(0, -1)},${added}]`];
  }
  for await (const part of parts) {
    const { original } = part;
    const copied = style?.original?.format === 'json' && isJsonRows(original) ? unpackJsonRows(original) : [];
    const outside = [...columns.keys()].filter(
      (column) => copied.length === 0 || style?.folderColumns?.includes(columns[column].name),
    );
    const members = membersOf(part, outside, keys, types);
    yield (function* () {
      for (let row = 0; row < part.rows; row++) {
        const own = copied[row] ?? '{}';
        const isList = own[0] === '[';
        let added = members(row, isList);
        for (const [at, column] of table.added.entries()) {
          const value = addedValue(column, part, row);
          added += isList ? ',' : keys[columns.length + at];
          added += typeof value === 'string' ? JSON.stringify(value) : value;
        }
        const open = own.slice(0, -1).trimEnd();
        yield open + (open.length === 1 ? added.slice(1) : added) + own.slice(open.length);
      }
    })();
  }
}

async function surveyedTypes(table: TableToWrite): Promise<ColumnType[]> {
  const surveys = await surveyColumns(table);
  table.warnings.push(...nullWarnings(surveys));
  return surveys.map(({ type }) => type);
}

/** Spark and others call JSON Lines `.json`, so such a table stays in lines under either name. */
export const jsonWriter =
  (isLines: boolean): TableWriter =>
  async (table) => {
    const { columns, style } = table.dataset;
    const asLines = isLines || style?.original?.lines === true;
    const types =
      style?.original?.format === 'json' && !style.folderColumns
        ? columns.map(({ type, declaredText }) => (type === 'number' && !declaredText ? 'float64' : 'text'))
        : await surveyedTypes(table);
    return async function* (_result, labels) {
      let [chunk, before] = ['', asLines ? '' : '[\n'];
      for await (const rows of rowsOf(table, labelledParts(table, labels), types)) {
        for (const row of rows) {
          // A line break in JSON is never inside a string.
          chunk += asLines ? `${row.replace(/[\r\n]\s*/g, '')}\n` : before + row;
          before = ',\n';
          if (chunk.length < CHUNK_CHARS) continue;
          yield chunk;
          chunk = '';
          await yieldTurn(table);
        }
      }
      yield asLines ? chunk : table.dataset.rows === 0 ? '[]\n' : `${chunk}\n]\n`;
    };
  };
