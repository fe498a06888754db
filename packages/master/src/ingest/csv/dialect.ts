import { PfkError } from '@pfkmeans/shared/errors';
import type { ReadOptions } from '@pfkmeans/shared/options';
import { HEAD_BYTES } from '../format.js';
import { LF, Scanner, sampleRows } from './scanner.js';

/** How one file is written. Plain data, as it travels with each block to the thread that parses it. */
export interface Dialect {
  /** An ASCII byte. */
  delimiter: number;
  /** Bytes before the first row, such as a byte-order mark. */
  offset: number;
}

/** In order of preference: commas occur inside the fields of the first two, and bars inside anything. */
const DELIMITERS = [...'\t;,|'].map((character) => character.charCodeAt(0));
const COMMA = 0x2c;
const UTF8_MARK = Buffer.from([0xef, 0xbb, 0xbf]);

export function findDialect(head: Uint8Array, options: ReadOptions): Dialect {
  const offset = UTF8_MARK.equals(head.subarray(0, UTF8_MARK.length)) ? UTF8_MARK.length : 0;
  const given = options.delimiter;
  return {
    offset,
    delimiter:
      given === undefined ? detectDelimiter(wholeLines(head).subarray(offset)) : delimiterByte(given),
  };
}

function delimiterByte(given: string): number {
  const character = given === '\\t' || given === 'tab' ? '\t' : given;
  if (character.length === 1 && character <= '~' && !/["\r\n\d.-]/.test(character)) {
    return character.charCodeAt(0);
  }
  throw new PfkError(
    'invalid_option',
    `Invalid delimiter ${JSON.stringify(given)}: expected "tab" or one ASCII character that is no digit, point, minus, quote or line end.`,
  );
}

/** The head without a last line that is cut short, which would count against the right delimiter. */
function wholeLines(head: Uint8Array): Uint8Array {
  const end = head.length < HEAD_BYTES ? -1 : head.lastIndexOf(LF);
  return Buffer.concat([end > 0 ? head.subarray(0, end) : head, Buffer.of(LF)]);
}

/** The delimiter that splits the first row, and the most other rows into as many fields. */
function detectDelimiter(text: Uint8Array): number {
  let best = { delimiter: COMMA, agreeing: 0 };
  for (const delimiter of DELIMITERS) {
    const rows = sampleRows(new Scanner(text, delimiter));
    const width = rows[0]?.length ?? 0;
    if (width < 2) continue;
    // A wrong delimiter leaves the quotes of whole fields in the text.
    const torn = rows.some((row) => row.some((field) => /^"[^"]*"[\t;,|]|[\t;,|]"[^"]*$/.test(field)));
    const agreeing = rows.filter((row) => row.length === width).length - (torn ? 0.5 : 0);
    if (agreeing > best.agreeing) best = { delimiter, agreeing };
  }
  return best.delimiter;
}
