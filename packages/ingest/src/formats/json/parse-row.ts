import { PfkError } from '@pfkmeans/shared/api/errors';
import type { RowText } from './split.js';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?(?:Infinity|NaN)|-?\d[\d.eE+-]*|[[\]]/g;
const NUMERIC_KEY = /"\d+"\s*:/;
const LONG_INTEGER = /[\s:,[]-?\d{16,}[\s,\]}]/;

/**
 * Mends what `JSON.parse` would refuse or lose: Python's NaN and Infinity, the order of keys that are
 * numbers (a space is put first, which names drop), and the digits of long identifiers.
 */
function mend(text: string, wrapping: number): string {
  const cellDepth = text[0] === '[' ? 1 : wrapping;
  let depth = 0;
  return text.replace(TOKEN, (token, colon) => {
    if (token === '[') depth++;
    else if (token === ']') depth--;
    else if (colon) return depth <= wrapping && /^"\d+"/.test(token) ? `" ${token.slice(1)}` : token;
    else if (/^-?[IN]/.test(token)) return 'null';
    else if (depth <= cellDepth && /^-?\d{16,}$/.test(token)) return `"${token}"`;
    return token;
  });
}

/** `wrapping` is how many lists may lie around the rows, for a text that holds a whole table. */
export function parseRow({ text, line }: RowText, name: string, wrapping = 0): object {
  if (!NUMERIC_KEY.test(text) && !LONG_INTEGER.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      // Mending may help, and otherwise fails the same way.
    }
  }
  try {
    return JSON.parse(mend(text, wrapping));
  } catch (cause) {
    const why = (cause as Error).message.replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, '');
    throw new PfkError('malformed_input', `${name}, line ${line}: the row is not valid JSON (${why}).`, {
      cause,
    });
  }
}
