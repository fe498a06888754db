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
