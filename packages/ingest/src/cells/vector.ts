/** A list of numbers in one cell, as pandas, NumPy, pgvector and PostgreSQL write an embedding. */

const BRACKETS = /^(?:\[([^[\]]*)\]|\{([^{}]*)\}|\(([^()]*)\))$/;
const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const ABSENT = /^(?:nan|null|none|[+-]?inf(?:inity)?)$/i;
/** NumPy 2 prints each item of a list with its type. */
const NUMPY_TYPE = /np\.(?:float|u?int)\d+\(([^()]*)\)/g;

/** The numbers, with NaN for an absent one. Undefined unless the text is a list of at least two. */
export function readVector(text: string): number[] | undefined {
  if (!/^\s*[[{(]/.test(text)) return undefined;
  const match = BRACKETS.exec(text.trim().replace(NUMPY_TYPE, '$1'));
  const inside = match?.slice(1).join('').trim() ?? '';
  const items = inside.includes(',') ? inside.split(',').map((item) => item.trim()) : inside.split(/\s+/);
  // In round brackets, (1,234) is an accountant's negative number.
  if (items.length < 2 || (match?.[3] !== undefined && !/\s/.test(inside))) return undefined;
  const isItem = (item: string) => NUMBER.test(item) || ABSENT.test(item);
  return items.every(isItem)
    ? items.map((item) => (NUMBER.test(item) ? Number(item) : Number.NaN))
    : undefined;
}

/** NumPy prints only the ends of a long array. */
export const isAbridged = (text: string): boolean => /^\[\s*[+-]?[\d.][^[\]]*\s\.\.\.,?\s/.test(text);
