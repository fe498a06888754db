import { fixed } from './numbers.js';
import { printable } from './terminal.js';

const MAX_NAME_LENGTH = 32;

/** Long names tend to differ at either end, so the middle goes. */
export function shortName(name: string): string {
  const letters = [...printable(name)];
  if (letters.length > MAX_NAME_LENGTH) {
    letters.splice(MAX_NAME_LENGTH / 2, letters.length - MAX_NAME_LENGTH + 1, '…');
  }
  return letters.join('');
}

const MAX_NAMES = 10;

/** The first few names, and a count of the others. */
export function listed(names: string[]): string {
  const more = names.length > MAX_NAMES ? ` and ${fixed(names.length - MAX_NAMES)} more` : '';
  return names.slice(0, MAX_NAMES).join(', ') + more;
}
