/** `JSON.parse`, but for what it would refuse or lose. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { exactJson, isBeyondFloat, marked, reviveSpelt } from '../../cells/spelt.js';
import type { RowText } from './split.js';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?(?:Infinity|NaN)|-?\d[\d.eE+-]*|[[\]]/g;
const NUMBER = /^-?(?:Infinity|(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;
const NUMERIC_KEY = /"\d+"\s*:/;
const LONG_NUMBER = /[\s:,[]-?(?:\d{16,}[\s,\]}]|[0.]*[1-9][\d.]{18})/;

interface Parsing {
  /** How many lists may lie around the rows, for a text that holds a whole table. */
  wrapping?: number;
  /** `1.50` too becomes a `Spelt`, for `textOfRow`. */
  keepsSpelling?: boolean;
}

/**
 * Mends Python's NaN and Infinity, the order of keys that are numbers (a space is put first, which names drop), and
 * numbers with more digits than float64 holds.
 */
function mend(text: string, { wrapping = 0, keepsSpelling }: Parsing): { json: string; hasMarks: boolean } {
  let [depth, hasMarks] = [0, false];
  const json = text.replace(TOKEN, (token, colon) => {
    if (token === '[') depth++;
    else if (token === ']') depth--;
    else if (colon) return depth <= wrapping && /^"\d+"/.test(token) ? `" ${token.slice(1)}` : token;
    else if (token.endsWith('NaN')) return 'null';
    else if (NUMBER.test(token)) {
      const isRespelt = keepsSpelling && String(Number(token)) !== token;
      if (!isRespelt && !isBeyondFloat(token)) return token;
      hasMarks = true;
      return marked(token);
    }
    return token;
  });
  return { json, hasMarks };
}

export function parseRow({ text, line }: RowText, name: string, parsing: Parsing = {}): object {
  if (!parsing.keepsSpelling && !NUMERIC_KEY.test(text) && !LONG_NUMBER.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      // Mending may help, and otherwise fails the same way.
    }
  }
  try {
    const { json, hasMarks } = mend(text, parsing);
    return JSON.parse(json, hasMarks ? reviveSpelt : undefined);
  } catch (cause) {
    const why = (cause as Error).message.replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, '');
    throw new PfkError('malformed_input', `${name}, line ${line}: the row is not valid JSON (${why}).`, {
      cause,
    });
  }
}

/** A row that was taken from a whole table, as JSON again. */
export const textOfRow = (row: unknown): string => exactJson(row).replace(/([{,]") (\d+":)/g, '$1$2');
