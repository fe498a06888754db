/** A file that holds one JSON value may be one row, or a whole table in some wrapping. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { textOf } from '../../rows/fields.js';
import { isPlainObject } from '../../rows/records.js';
import type { ReadContext } from '../../source/format.js';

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
  const tables = entries.filter(([, value]) => holdsRows(value));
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
  if (nested && (!mayBeRow || isRow)) {
    throw new PfkError(
      'malformed_input',
      `${name} holds one JSON object, not rows. Save an object for each row, as with to_json(orient="records") in pandas.`,
    );
  }
  return { rows: [document] };
}
