/** Text in any encoding, as UTF-8 with no byte-order mark. Every text format reads through here. */
import { isUtf8 } from 'node:buffer';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { HEAD_BYTES, type ReadContext, type Source } from './format.js';

interface Form {
  encoding: string;
  /** Bytes in a code unit. */
  unit: 1 | 2 | 4;
  bigEndian?: boolean;
  mark: number[];
}

/** The mark of UTF-32LE starts with that of UTF-16LE, so it comes first. */
const FORMS: Form[] = [
  { encoding: 'utf-8', unit: 1, mark: [0xef, 0xbb, 0xbf] },
  { encoding: 'utf-32le', unit: 4, mark: [0xff, 0xfe, 0, 0] },
  { encoding: 'utf-32be', unit: 4, bigEndian: true, mark: [0, 0, 0xfe, 0xff] },
  { encoding: 'utf-16le', unit: 2, mark: [0xff, 0xfe] },
  { encoding: 'utf-16be', unit: 2, bigEndian: true, mark: [0xfe, 0xff] },
];
const SNIFFED_BYTES = 4096;

function unitsOf(head: Uint8Array, { unit, bigEndian }: Form): number[] {
  const bytes = Buffer.from(head.subarray(0, SNIFFED_BYTES));
  return Array.from({ length: Math.floor(bytes.length / unit) }, (_, index) =>
    bigEndian ? bytes.readUIntBE(index * unit, unit) : bytes.readUIntLE(index * unit, unit),
  );
}

const markedForm = (head: Uint8Array) =>
  FORMS.find(({ mark }) => mark.every((byte, at) => head[at] === byte));

/** UTF-16 or UTF-32 with no mark. Digits and delimiters make much of any table ASCII. */
function wideForm(head: Uint8Array): Form | undefined {
  if (!head.includes(0)) return undefined;
  return FORMS.slice(1).find((form) => {
    const units = unitsOf(head, form);
    const ascii = units.filter((code) => code < 0x7f).length;
    return ascii > units.length / 3 && units.every((code) => code >= 9 && code <= 0x10ffff);
  });
}

/** Whether a source that starts with these bytes is text, in any encoding. */
export function looksLikeText(head: Uint8Array): boolean {
  if (!head.includes(0) || ((markedForm(head) ?? wideForm(head))?.unit ?? 1) > 1) return true;
  // Some exports fill their fields with NULs, but unlike binary files have no other control bytes.
  const isControl = (byte: number) => byte > 0 && byte < 0x20 && (byte < 0x09 || byte > 0x0d);
  const lineEnd = head.findIndex((byte) => byte === 0x0a || byte === 0x0d);
  return lineEnd >= 0 && lineEnd < head.indexOf(0) && !head.some(isControl);
}

/** The start of a source's text, for telling formats apart. Only its ASCII is to be relied on. */
export function startOfText(head: Uint8Array): string {
  const marked = markedForm(head);
  const units = unitsOf(head.subarray(marked?.mark.length ?? 0), marked ?? wideForm(head) ?? FORMS[0]);
  return String.fromCharCode(...units.map((code) => Math.min(code, 0xffff)));
}

/** The warning for text that was read as Windows-1252 for want of anything better. */
export function codePageWarning(name: string, place: string): string {
  return `${name} is not UTF-8 (first at ${place}), and was read as Windows-1252. If names or text look wrong, give its code page with --encoding, such as windows-1250 or shift_jis.`;
}

/**
 * The same source with valid UTF-8 in `head` (which may end inside a character) and `chunks`. Bytes that should be
 * UTF-8 and are not are read as Windows-1252, with a warning. `file` serves for its size only.
 */
export async function toUtf8(
  source: Source,
  context: Pick<ReadContext, 'options' | 'warn'>,
): Promise<Source> {
  const { text, unchecked } = await textOf(source, context);
  const onGuess = (position: number) => context.warn(codePageWarning(source.name, `byte ${position + 1}`));
  const { start, chunks } = await withStart(unchecked ? checkUtf8(text, onGuess) : text, HEAD_BYTES);
  return { ...source, head: start.subarray(0, HEAD_BYTES), chunks };
}

/**
 * A source's text without its mark, which outranks the `encoding` option. It is `unchecked` if it should be UTF-8
 * already: then it is the source's own bytes from `markBytes` on, and needs `mendUtf8`.
 */
export async function textOf(
  source: Source,
  context: Pick<ReadContext, 'options'>,
): Promise<{ text: AsyncGenerator<Buffer>; unchecked: boolean; markBytes: number }> {
  const given = context.options.encoding;
  if (given !== undefined && !/^utf-?8(-sig)?$/i.test(given) && !(await loadIconv()).encodingExists(given)) {
    throw new PfkError(
      'invalid_option',
      `Unknown encoding ${JSON.stringify(given)}: expected a name such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    );
  }
  const marked = markedForm(source.head);
  const encoding = marked?.encoding ?? given ?? wideForm(source.head)?.encoding ?? 'utf-8';
  const markBytes = marked?.mark.length ?? 0;
  const bytes = skipBytes(source.chunks, markBytes);
  const unchecked = /^utf-?8(-sig)?$/i.test(encoding);
  return { text: unchecked ? bytes : decode(bytes, encoding), unchecked, markBytes };
}

/** At least the first `bytes` of a text, or all there is, and then the whole of it again. */
export async function withStart(text: AsyncGenerator<Uint8Array>, bytes: number) {
  const taken: Uint8Array[] = [];
  for (let length = 0; length < bytes; ) {
    const { done, value } = await text.next();
    if (done) break;
    taken.push(Buffer.from(value));
    length += value.length;
  }
  const start = Buffer.concat(taken);
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield start;
    yield* text;
  }
  return { start, chunks: chunks() };
}

/** Most input is UTF-8, and need not wait for the library to load. */
const loadIconv = async () => (await import('iconv-lite')).default;

export async function* skipBytes(chunks: AsyncIterable<Uint8Array>, count: number): AsyncGenerator<Buffer> {
  let left = count;
  for await (const chunk of chunks) {
    const skipped = Math.min(left, chunk.length);
    left -= skipped;
    yield Buffer.from(chunk.buffer, chunk.byteOffset + skipped, chunk.length - skipped);
  }
}

async function* decode(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = (await loadIconv()).getDecoder(encoding as 'utf8');
  let half = '';
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([held, chunk]);
    // The GB18030 decoder can lose a character when a write ends inside one; none holds a byte below '0'.
    const end =
      bytes.length - chunk.length > HEAD_BYTES
        ? bytes.length
        : bytes.findLastIndex((byte) => byte < 0x30) + 1;
    held = bytes.subarray(end);
    const text = half + decoder.write(bytes.subarray(0, end));
    // A decoder may stop between the two halves of a surrogate pair.
    half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - half.length));
  }
  yield Buffer.from(half + decoder.write(held) + (decoder.end() ?? ''));
}

/** Passes valid UTF-8 on untouched. Each byte is judged by its neighbours alone, wherever chunks end. */
async function* checkUtf8(
  chunks: AsyncIterable<Buffer>,
  onGuess: (position: number) => void,
): AsyncGenerator<Uint8Array> {
  let position = 0;
  let guessed = false;
  for await (const bytes of wholeCharacters(chunks)) {
    const mended = await mendUtf8(bytes);
    if (mended && !guessed) onGuess(position + mended.first);
    guessed ||= mended !== undefined;
    position += bytes.length;
    yield mended?.bytes ?? bytes;
  }
}

let codePage: Buffer[] | undefined;

/** Undefined for valid UTF-8. Else a copy, with each other byte read as Windows-1252, and the position of the first. */
export async function mendUtf8(
  bytes: Uint8Array,
): Promise<{ bytes: Uint8Array<ArrayBuffer>; first: number } | undefined> {
  if (isUtf8(bytes)) return undefined;
  codePage ??= await windows1252();
  const mended = Buffer.allocUnsafeSlow(3 * bytes.length);
  let length = 0;
  let first = -1;
  for (let at = 0; at < bytes.length; ) {
    const end = at + validLength(bytes, at);
    if (end === at) {
      if (first < 0) first = at;
      for (const byte of codePage[bytes[at++]]) mended[length++] = byte;
    }
    while (at < end) mended[length++] = bytes[at++];
  }
  return { bytes: mended.subarray(0, length), first };
}

async function windows1252(): Promise<Buffer[]> {
  const iconv = await loadIconv();
  return Array.from({ length: 256 }, (_, byte) => Buffer.from(iconv.decode(Buffer.of(byte), 'windows-1252')));
}

const lengthByLead = (byte: number) => (byte < 0xc0 ? 1 : byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4);

/** The length of the UTF-8 character at a position, or 0 if there is none. */
function validLength(bytes: Uint8Array, at: number): number {
  if (bytes[at] < 0x80) return 1;
  const length = lengthByLead(bytes[at]);
  return bytes[at + 1] >= 0x80 && isUtf8(bytes.subarray(at, at + length)) ? length : 0;
}

/** Holds back the start of a character that a chunk cuts short. */
async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    let lead = bytes.length - 1;
    while (lead > bytes.length - 3 && lead > 0 && (bytes[lead] & 0xc0) === 0x80) lead--;
    const end = lead >= 0 && lead + lengthByLead(bytes[lead]) > bytes.length ? lead : bytes.length;
    held = Buffer.from(bytes.subarray(end));
    yield bytes.subarray(0, end);
  }
  yield held;
}
