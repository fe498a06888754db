import { fixed } from './numbers.js';

/** Characters that move the cursor, start an escape sequence or reverse the direction of a line. */
const UNPRINTABLE = /[^ -~\u00a0-\u2027\u202f-\u2065\u206a-\uffff]/g;
/** For text that goes to a file or a pipe. */
export const DEFAULT_WIDTH = 120;
const MAX_NAME_LENGTH = 32;
const MAX_NAMES = 10;

/** The text on one line, with nothing in it that a terminal would obey. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** JSON lets some of those characters stand in a string. Their escapes read back to the same value. */
export function printableJson(value: unknown): string {
  return printable(JSON.stringify(value));
}

export function outputWidth(): number {
  return process.stdout.columns || DEFAULT_WIDTH;
}

/** One line on standard error. Messages quote the user's data, so they are made printable. */
export function tell(message: string): void {
  process.stderr.write(`pfk: ${printable(message)}\n`);
}

/** Long names tend to differ at either end, so the middle goes. */
export function shortName(name: string): string {
  const letters = [...printable(name)];
  if (letters.length > MAX_NAME_LENGTH) {
    letters.splice(MAX_NAME_LENGTH / 2, letters.length - MAX_NAME_LENGTH + 1, '…');
  }
  return letters.join('');
}

/** The first few names, and a count of the others. */
export function listed(names: string[]): string {
  const more = names.length > MAX_NAMES ? ` and ${fixed(names.length - MAX_NAMES)} more` : '';
  return names.slice(0, MAX_NAMES).join(', ') + more;
}

/** Breaks a line between words. */
export function wrapped(line: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of line.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}
