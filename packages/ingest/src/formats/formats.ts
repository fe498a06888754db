import { PfkError } from '@pfkmeans/shared/api/errors';
import { looksLikeText, startOfText } from '../source/encoding.js';
import { refuseForeign } from '../source/foreign.js';
import type { Format, Source } from '../source/format.js';
import { csv } from './csv/csv.js';

const startsWith = (head: Uint8Array, magic: string) =>
  [...magic].every((character, at) => head[at] === character.charCodeAt(0));

const JSON_OBJECT = /^[\s[]*\{\s*(?:"(?:[^"\\]|\\.)*"\s*:|\})/;
const JSON_LIST = /^\s*\[[\s[]*(?:\]|(?:-?\d[\d.eE+-]*|"(?:[^"\\]|\\.)*"|null|true|false|NaN)\s*[,\]])/;
/** As in the header `[1],[2]` of delimited text. */
const BRACKETED_FIELD = /^\s*\[[^[\]{}"]*\][ \t]*[^\s[]/;

function isJson(head: Uint8Array): boolean {
  if (!looksLikeText(head)) return false;
  const text = startOfText(head);
  return JSON_OBJECT.test(text) || (JSON_LIST.test(text) && !BRACKETED_FIELD.test(text));
}

/** A format whose code and libraries are loaded only when it is met. */
function lazy(matches: Format['matches'], load: () => Promise<Format['read']>): Format {
  return {
    matches,
    async *read(source, context) {
      return yield* (await load())(source, context);
    },
  };
}

/** The first that matches reads the source, so delimited text, which has no signature, comes last. */
const FORMATS: Format[] = [
  lazy(
    // A column may be named PAR1, but no name goes on with the byte that opens a page or the footer.
    (head) => startsWith(head, 'PAR1') && (head[4] === 0x15 || head.includes(0)),
    async () => (await import('./parquet/parquet.js')).readParquet,
  ),
  lazy(
    (head) => startsWith(head, '\x93NUMPY'),
    async () => (await import('./npy.js')).readNpy,
  ),
  lazy(
    (head) => startsWith(head, 'PK\x03\x04'),
    async () => (await import('./xlsx/xlsx.js')).readXlsx,
  ),
  lazy(isJson, async () => (await import('./json/json.js')).readJson),
  csv,
];

export function formatOf({ name, head }: Source): Format {
  refuseForeign(name, head);
  const format = FORMATS.find((candidate) => candidate.matches(head));
  if (format) return format;
  throw new PfkError(
    'malformed_input',
    `${name} is a binary file, and not a table in a known format. Save it as CSV, JSON Lines, Parquet, .npy or .xlsx.`,
  );
}
