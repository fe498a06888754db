/** Characters that move the cursor, start an escape sequence or reverse the direction of a line. */
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

/** The text on one line, with nothing in it that a terminal would obey. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** JSON lets some of those characters stand in a string. Their escapes read back to the same value. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

/** For text that goes to a file or a pipe. */
const DEFAULT_WIDTH = 120;

export function outputWidth(): number {
  return process.stdout.columns || DEFAULT_WIDTH;
}

/** One line on standard error. Messages quote the user's data, so they are made printable. */
export function tell(message: string): void {
  process.stderr.write(`pfk: ${printable(message)}\n`);
}
