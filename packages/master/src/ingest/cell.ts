/** What the text of a cell means. Every format that has text asks here. */

const MISSING_WORDS = new Set([
  ...['', '?', 'na', 'n/a', '<na>', 'nan', '+nan', '-nan', 'null', '\\n'],
  ...['inf', '+inf', '-inf', 'infinity', '+infinity', '-infinity'],
  ...['#n/a', '#na', '#div/0!', '#value!', '#ref!', '#name?', '#num!', '#null!'],
]);

const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/;
const ZERO_PADDED = /^\s*0\d+\s*$/;

/**
 * A finite number, NaN for a missing value, or undefined for a word. This is the slow path: the text
 * reader comes here only for what is not a plain number, and once for each spelling in a partition.
 */
export function readCell(text: string): number | undefined {
  const bare = text.trim().toLowerCase();
  if (!PLAIN_NUMBER.test(bare)) return MISSING_WORDS.has(bare) ? Number.NaN : undefined;
  const value = Number(bare);
  return Number.isFinite(value) ? value : Number.NaN;
}

/** Whether a number such as 007 is likely a code, so that its spelling is kept in any column. */
export function isZeroPadded(text: string): boolean {
  return ZERO_PADDED.test(text);
}
