/** Files that we do not read, being of another kind or damaged: what each is, and what to do instead. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { Unsupported } from './codecs/decoders.js';

const EXPORT = 'Export the table as CSV or Parquet';
const UNPACK = 'Unpack it first';
const FROM_PANDAS = 'Load it in Python and save it with to_parquet, to_csv or numpy.save';

/** Each signature is matched against the first bytes as Latin-1, and is one that no text table starts with. */
const FOREIGN: [signature: string, what: string, remedy: string][] = [
  [
    '\xd0\xcf\x11\xe0',
    'an old Excel workbook (.xls), another old Office file, or a workbook with a password',
    'Save it as .xlsx with no password, or as CSV',
  ],
  [
    'PK\x03\x04.{26}mimetype.{0,40}opendocument',
    'an OpenDocument file such as .ods',
    'Save it as .xlsx or CSV',
  ],
  ['.{257}ustar(\0|  \0)', 'a tar archive', UNPACK],
  ['7z\xbc\xaf|Rar!\x1a', 'a 7z or RAR archive', UNPACK],
  ['%PDF-\\d', 'a PDF document', 'Get the table from its source as CSV'],
  ['\x89PNG|\xff\xd8\xff|GIF8[79]a|II\\*\0|MM\0\\*|RIFF....WEBP', 'an image', 'Give a table of numbers'],
  ['SQLite format 3\0', 'an SQLite database', 'Export a table, as with sqlite3 -header -csv'],
  ['.{8}DUCK.\0', 'a DuckDB database', EXPORT],
  ['\x80[\x02-\x05]', 'a Python pickle', FROM_PANDAS],
  ['FEA1\0', 'a Feather file of version 1', 'Load it and save it again, which gives version 2'],
  ['\x89HDF|MATLAB \\d\\.\\d MAT-file', 'an HDF5 or MATLAB file', FROM_PANDAS],
  ['Obj\x01|ORC.{0,2}[\0-\x08]', 'an Avro or ORC file', EXPORT],
  ['PARE.{0,8}[\0-\x08]', 'an encrypted Parquet file', 'Save it with no encryption'],
  ['(RD[AX]\\d\n)?X\n\0\0\0', 'an R data file', 'Save the table with write.csv'],
  ['\\$FL[23]@|<stata_dta>|[\x69-\x73][\x01\x02]\x01[\0\x01]', 'an SPSS or Stata file', EXPORT],
  [
    '(\xef\xbb\xbf)?\\s*<(\\?xml |!DOCTYPE |!doctype |html[ >]|HTML[ >]|table[ >])',
    'a web page or XML',
    'If it was downloaded, check that the link leads to the file itself; otherwise save the table as CSV',
  ],
  [
    '\\d+ \\d+\n[^\0- ]+ [^\n]{0,200}[\x01-\x08]',
    "in word2vec's binary form",
    'Save it as text, as with save_word2vec_format(binary=False) in gensim',
  ],
  ['version https://git-lfs', 'a Git LFS pointer', 'Fetch the data with git lfs pull'],
];

export function unreadable(name: string, what: string, remedy: string): PfkError {
  return new PfkError('malformed_input', `${name} is ${what}, which pfkmeans does not read. ${remedy}.`);
}

function foreignKind(head: Uint8Array) {
  const start = Buffer.from(head.subarray(0, 512)).toString('latin1');
  return FOREIGN.find(([signature]) => new RegExp(`^(?:${signature})`, 's').test(start));
}

export const isForeign = (head: Uint8Array) => foreignKind(head) !== undefined;

/** Throws if a source that starts with these bytes is of a kind that is known not to be read. */
export function refuseForeign(name: string, head: Uint8Array): void {
  const kind = foreignKind(head);
  if (kind) throw unreadable(name, kind[1], kind[2]);
}

/**
 * Our readers and the libraries describe a fault in a plain `Error`. Any other kind, and Node's own `ERR_`
 * codes, mean that code has tripped over bad bytes, and speak of JavaScript rather than of the file.
 */
function reasonOf(cause: unknown): string {
  const described =
    cause instanceof Error &&
    cause.constructor === Error &&
    !String((cause as NodeJS.ErrnoException).code).startsWith('ERR_') &&
    !/undefined|NaN|\[object /.test(cause.message);
  return described ? cause.message.replace(/\.$/, '') : 'its contents do not match their description';
}

/** `kind` is as in "a damaged Parquet file". A `PfkError` already names its cause, and stays as it is. */
export function damaged(name: string, kind: string, cause: unknown): PfkError {
  if (cause instanceof PfkError) return cause;
  if (cause instanceof Unsupported) {
    const message = `${name} is compressed with ${kind} and ${cause.message}, which pfkmeans does not read. Unpack it first.`;
    return new PfkError('malformed_input', message, { cause });
  }
  return new PfkError('malformed_input', `${name} is a damaged ${kind} file: ${reasonOf(cause)}.`, { cause });
}
