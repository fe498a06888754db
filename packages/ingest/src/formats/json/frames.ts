/** A table as one JSON object of objects or of lists, which is how pandas saves one unless told otherwise. */
import { Spelt } from '../../cells/spelt.js';
import { isPlainObject } from '../../rows/records.js';
import type { ReadContext } from '../../source/format.js';
import { checkDense } from '../../source/limits.js';

type Entries = [key: string, value: unknown][];
type Nested = [key: string, inner: Record<string, unknown>][];

/** Columns that are merely numbered are rarely fewer than this if there are more of them than rows. */
const FEW_KEYS = 20;

/** The parser has put a space before keys that are numbers, to keep their order. */
const isWhole = (key: string) => /^ ?-?\d+$/.test(key);
const isRowLabel = (key: string) => isWhole(key) || /^\d{4}-\d\d-\d\d/.test(key);
const typeOf = (value: unknown) => (value instanceof Spelt ? 'number' : typeof value);
const isYear = (key: string) => /^ ?(19|20)\d\d$/.test(key);

/** `{"a": [1, 2], "b": [3, 4]}`. Undefined unless all values are lists of one length. */
export function rowsOfLists(entries: Entries): object[] | undefined {
  const [[, first]] = entries;
  if (!Array.isArray(first)) return undefined;
  if (!entries.every(([, list]) => Array.isArray(list) && list.length === first.length)) return undefined;
  return first.map((_, row) =>
    Object.fromEntries(entries.map(([key, list]) => [key, (list as unknown[])[row]])),
  );
}

/** The orients `columns` and `index`. Undefined unless all values are objects, and most share their keys. */
export function rowsOfFrame(entries: Entries, name: string, context: ReadContext): object[] | undefined {
  if (!entries.every(([, value]) => isPlainObject(value))) return undefined;
  const nested = entries as Nested;
  const outer = nested.map(([key]) => key);
  const allInner = nested.flatMap(([, values]) => Object.keys(values));
  const inner = [...new Set(allInner)];
  checkDense(name, {
    rows: Math.max(outer.length, inner.length),
    columns: Math.min(outer.length, inner.length),
    values: allInner.length,
  });
  if (2 * allInner.length <= outer.length * inner.length && inner.length > 0) return undefined;
  const byColumn = outerAreColumns(nested, outer, inner, name, context);
  const [labels, columns] = byColumn ? [inner, outer] : [outer, inner];
  // An index that only counts the rows says nothing.
  const counts = labels.every((label, row) => label.trim() === String(row));
  const index = columns.includes('index') ? 'level_0' : 'index';
  return labels.map((label, row) => {
    const cells = byColumn
      ? nested.map(([key, values]) => [key, Object.hasOwn(values, label) ? values[label] : null])
      : Object.entries(nested[row][1]);
    return Object.fromEntries(counts ? cells : [[index, label.trim()], ...cells]);
  });
}

/** The two orients differ only in which keys are the columns, so the signs are weighed from the surest down. */
function outerAreColumns(
  nested: Nested,
  outer: string[],
  inner: string[],
  name: string,
  context: ReadContext,
): boolean {
  const known = new Set(context.knownNames ?? context.earlier?.names);
  const [outerKnown, innerKnown] = [outer, inner].map((keys) => keys.some((key) => known.has(key.trim())));
  if (outerKnown !== innerKnown) return outerKnown;

  const [outerLabels, innerLabels] = [outer, inner].map(
    (keys) => keys.every(isRowLabel) && !keys.every(isYear),
  );
  if (outerLabels !== innerLabels) return innerLabels;

  // A column holds one kind of value, and a row may hold several.
  const isMixed = (values: unknown[]) =>
    new Set(values.filter((value) => value !== null && value !== undefined).map(typeOf)).size > 1;
  const outerMixed = nested.some(([, values]) => isMixed(Object.values(values)));
  const innerMixed = inner.some((key) => isMixed(nested.map(([, values]) => values[key])));
  if (outerMixed !== innerMixed) return innerMixed;
  if (outer.length <= inner.length) return true;

  const byColumn = outerLabels && inner.length > FEW_KEYS;
  const [rows, columns] = byColumn ? [inner, outer] : [outer, inner];
  context.warn(
    `${name} does not show which keys are its rows, and was read as ${rows.length} rows of ${columns.length} columns. If that is the wrong way round, save it with orient="records".`,
  );
  return byColumn;
}

/** Whether the object is a single row of which a model or an earlier file has columns such as `pos.x`. */
export function isNestedRow(entries: Entries, context: ReadContext): boolean {
  const known = context.knownNames ?? context.earlier?.names ?? [];
  const keys = new Map(entries.map(([key, value]) => [key.trim(), value]));
  return known.some((column) => {
    const [key, next] = column.split('.');
    const value = keys.get(key);
    if (next === undefined || typeOf(value) !== 'object' || value === null) return false;
    // A list in a cell gives `emb.1`, and the key of a row may be 1 as well.
    return Array.isArray(value)
      ? !value.some(Array.isArray)
      : !isWhole(next) && Object.hasOwn(value as object, next);
  });
}
