import { PfkError } from '@pfkmeans/shared/api/errors';

export type ColumnList = string | (string | number)[];

/** Up to a dozen, for a message. */
export function listSome(items: string[]): string {
  const shown = items.slice(0, 12);
  return shown.join(', ') + (items.length > shown.length ? ` and ${items.length - shown.length} more` : '');
}

export const listNames = (names: string[]): string => listSome(names.map((name) => JSON.stringify(name)));

/** The position of a name: as written, or else the only one that differs in case alone; -1 if neither. */
export function findName(names: string[], name: string): number {
  const exact = names.indexOf(name);
  if (exact >= 0) return exact;
  const folded = names.map((other) => other.toLowerCase());
  const first = folded.indexOf(name.toLowerCase());
  return first === folded.lastIndexOf(name.toLowerCase()) ? first : -1;
}

function resolveOne(names: string[], ref: string | number): number[] {
  const named = typeof ref === 'string' ? findName(names, ref) : -1;
  if (named >= 0) return [named];
  const range = /^(\d+)(?:-(\d+))?$/.exec(String(ref));
  if (!range)
    throw new PfkError(
      'unknown_column',
      `There is no column ${JSON.stringify(ref)}. The columns are ${listNames(names)}.`,
    );
  const [first, last] = [Number(range[1]), Number(range[2] ?? range[1])];
  if (first < 1 || last < first || last > names.length) {
    throw new PfkError(
      'unknown_column',
      `There is no column ${ref}: positions run from 1 to ${names.length}.`,
    );
  }
  return Array.from({ length: last - first + 1 }, (_, i) => first - 1 + i);
}

/** The one column that a name or a position stands for. */
export function resolveColumn(names: string[], ref: string | number): number {
  const columns = resolveOne(names, ref);
  if (columns.length === 1) return columns[0];
  throw new PfkError('invalid_option', `${ref} is a range of columns, where one column is needed.`);
}

/** The columns that names, positions from 1 and ranges stand for, each once. A name wins over a position. */
export function resolveColumns(names: string[], list: ColumnList): number[] {
  const split = (text: string): string[] =>
    findName(names, text) >= 0 ? [text] : text.split(',').map((ref) => ref.trim());
  const refs = typeof list === 'string' ? split(list) : list;
  return [...new Set(refs.flatMap((ref) => resolveOne(names, ref)))];
}
