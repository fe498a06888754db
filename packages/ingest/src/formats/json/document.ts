/** A file that holds one JSON value may be one row, or a whole table in some wrapping. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { textOf } from '../../rows/fields.js';
import { isPlainObject } from '../../rows/records.js';
import type { ReadContext } from '../../source/format.js';
import { isNestedRow, rowsOfFrame, rowsOfLists } from './frames.js';

const isNested = (value: unknown) => typeof value === 'object' && value !== null;
const holdsRows = (value: unknown): value is object[] =>
  Array.isArray(value) && value.length > 0 && value.every(isNested);

export function rowsOfDocument(
  document: object,
  name: string,
  context: ReadContext,
): { rows: unknown[]; header?: string[] } {
  // One row is of use to a model, and to nothing else.
  const mayBeRow = context.allColumns || context.earlier;
  if (Array.isArray(document)) {
    const asRow = mayBeRow && context.earlier?.names.length !== 1;
    return { rows: asRow && document.length > 0 ? [document] : document.map((value) => [value]) };
  }
  const entries = Object.entries(document);
  // In pandas' orient `split`, an index of several levels is lists too.
  const isSplit = ['columns', 'index', 'data'].every((key) => Object.hasOwn(document, key));
  const tables = entries.filter(([key, value]) => holdsRows(value) && (!isSplit || key === 'data'));
  const { columns } = document as { columns?: unknown };
  const isRow = context.knownNames?.some((column) => Object.hasOwn(document, column));
  if (tables.length === 1 && !isRow) {
    const [[key, rows]] = tables;
    if (Array.isArray(columns) && !isPlainObject(rows[0])) return { rows, header: columns.map(textOf) };
    if (entries.length > 1)
      context.warn(`The rows of ${name} were taken from its key ${JSON.stringify(key)}.`);
    return { rows };
  }
  if (entries.length === 0) return { rows: [] };
  const nested = entries.every(([, value]) => isNested(value));
  if (nested && !isNestedRow(entries, context)) {
    const rows =
      rowsOfFrame(entries, name, context) ?? (!mayBeRow || isRow ? rowsOfLists(entries) : undefined);
    if (rows) return { rows };
  }
  if (nested && (!mayBeRow || isRow)) {
    throw new PfkError(
      'malformed_input',
      `${name} holds one JSON object, not rows. Save an object for each row, as with to_json(orient="records") in pandas.`,
    );
  }
  return { rows: [document] };
}
