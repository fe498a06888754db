import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { looksLikeText, startOfText } from '../source/encoding.js';
import { isForeign, refuseForeign } from '../source/foreign.js';
import type { Format, Source } from '../source/format.js';
import type { ReadOption } from '../source/heeded.js';
import { csv } from './csv/csv.js';
import type { FormatName } from './names.js';
import { isProse } from './text/prose-signs.js';
import { isArff, isLibsvm, isMatrixMarket, isWordVectors } from './text/signs.js';
import { vecsLayout } from './vecs-layout.js';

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

/** A file of Arrow, or a stream: a mark, the length of the schema, and the offset of its root. */
const isArrow = (head: Uint8Array) =>
  startsWith(head, 'ARROW1\0') ||
  (startsWith(head, '\xff\xff\xff\xff') && head[7] === 0 && head[8] > 0 && head[11] === 0);

/** An archive, a workbook or an .npz file, which only the list at its end tells apart. */
export const isZip = (head: Uint8Array) =>
  (startsWith(head, 'PK\x03\x04') || startsWith(head, 'PK\x05\x06')) && !isForeign(head);

interface NamedFormat extends Format {
  name: FormatName;
}

/** A format whose code and libraries are loaded only when it is met. */
function lazy(
  name: FormatName,
  matches: Format['matches'],
  load: () => Promise<Format['read']>,
): NamedFormat {
  let read: Format['read'] | undefined;
  return {
    name,
    matches,
    async *read(source, context) {
      read ??= await load();
      return yield* read(source, context);
    },
  };
}

/** It has no `read`, since its files are read together: see tables.ts. */
const LIBSVM = { name: 'LIBSVM' as const, matches: isLibsvm, read: undefined };

/** The first that matches reads the source, so those with no signature come last. */
const FORMATS: (NamedFormat | typeof LIBSVM)[] = [
  lazy(
    'Parquet',
    // A column may be named PAR1, but no name goes on with the byte that opens a page or the footer.
    (head) => startsWith(head, 'PAR1') && (head[4] === 0x15 || head.includes(0)),
    async () => (await import('./parquet/parquet.js')).readParquet,
  ),
  lazy('Excel .xlsx', isZip, async () => (await import('./xlsx/xlsx.js')).readXlsx),
  lazy('Arrow or Feather', isArrow, async () => (await import('./arrow/arrow.js')).readArrow),
  lazy(
    'NumPy .npy or .npz',
    (head) => startsWith(head, '\x93NUMPY'),
    async () => (await import('./npy.js')).readNpy,
  ),
  lazy(
    '.fvecs, .ivecs or .bvecs',
    (head) => vecsLayout(head) !== undefined,
    async () => (await import('./vecs.js')).readVecs,
  ),
  lazy('JSON or JSON Lines', isJson, async () => (await import('./json/json.js')).readJson),
  lazy(
    'Matrix Market',
    isMatrixMarket,
    async () => (await import('./text/matrix-market.js')).readMatrixMarket,
  ),
  lazy('ARFF', isArff, async () => (await import('./text/arff.js')).readArff),
  LIBSVM,
  lazy(
    'word vectors as text',
    isWordVectors,
    async () => (await import('./text/word-vectors.js')).readWordVectors,
  ),
  lazy('a text on each line', isProse, async () => (await import('./text/prose.js')).readProse),
  { name: 'CSV or other delimited text', ...csv },
];

/** The reading options that each format has a use for, beside `na`, which serves for all. */
export const HEEDS: Record<FormatName, ReadOption[]> = {
  'CSV or other delimited text': ['delimiter', 'decimal', 'encoding', 'header', 'headerRow'],
  'Excel .xlsx': ['decimal', 'header', 'headerRow', 'sheet'],
  Parquet: [],
  'Arrow or Feather': [],
  'JSON or JSON Lines': ['decimal', 'encoding'],
  'NumPy .npy or .npz': [],
  LIBSVM: ['encoding'],
  ARFF: ['encoding'],
  'Matrix Market': ['encoding'],
  'word vectors as text': ['encoding'],
  '.fvecs, .ivecs or .bvecs': [],
  'a text on each line': ['encoding', 'header', 'headerRow'],
};

export function formatOf({ name, head }: Source, options: ReadOptions): NamedFormat | typeof LIBSVM {
  refuseForeign(name, head);
  const format = FORMATS.find((candidate) => candidate.matches(head, options));
  if (format) return format;
  throw new PfkError(
    'malformed_input',
    `${name} is a binary file, and not a table in a known format. Save it as CSV, JSON Lines, Parquet, .npy or .xlsx.`,
  );
}
