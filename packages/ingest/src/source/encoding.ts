/**
 * Text in any encoding, as UTF-8 with no byte-order mark. Every text format reads through here. chardet knows UTF-16
 * and UTF-32, and iconv-lite decodes. Code pages are not guessed: a table has too few letters to tell them apart.
 */
import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { HEAD_BYTES, type ReadContext, type Source } from './format.js';
import { skipBytes, withStart } from './source.js';

// Most input is UTF-8, and need not wait for either library to load.
const require = createRequire(import.meta.url);
const iconv = (): typeof import('iconv-lite') => require('iconv-lite');
const chardet = (): typeof import('chardet') => require('chardet');

const UTF8 = /^utf-?8(-sig)?$/i;
/** As Latin-1. The mark of UTF-32LE starts with that of UTF-16LE, so it comes first. */
const MARKS = Object.entries({
  'utf-8': '\xef\xbb\xbf',
  'utf-32le': '\xff\xfe\0\0',
  'utf-32be': '\0\0\xfe\xff',
  'utf-16le': '\xff\xfe',
  'utf-16be': '\xfe\xff',
});
/** chardet judges UTF-16 by this many bytes, so it is shown those of several rows. */
const SAMPLE_BYTES = 32;
const SAMPLES = 8;
/** Of 100. NULs that may be padding need more. */
const CONFIDENCE = { least: 40, ifPadded: 90 };
const START_BYTES = 4096;

const latin1 = (bytes: Uint8Array) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1');
const markOf = (head: Uint8Array) => MARKS.find(([, mark]) => latin1(head.subarray(0, 4)).startsWith(mark));

/** Some exports fill their fields with NULs, but unlike binary files have no other control bytes. */
function isPadded(head: Uint8Array): boolean {
  const isControl = (byte: number) => byte > 0 && byte < 0x20 && (byte < 0x09 || byte > 0x0d);
  const lineEnd = head.findIndex((byte) => byte === 0x0a || byte === 0x0d);
  return lineEnd >= 0 && lineEnd < head.indexOf(0) && !head.some(isControl);
}

/** The encoding that a mark names, or UTF-16 or UTF-32 with no mark. */
function unicodeOf(head: Uint8Array): string | undefined {
  const [marked] = markOf(head) ?? [];
  if (marked || !head.includes(0)) return marked;
  const least = isPadded(head) ? CONFIDENCE.ifPadded : CONFIDENCE.least;
  const step = SAMPLE_BYTES * Math.ceil(head.length / SAMPLES / SAMPLE_BYTES);
  return Array.from({ length: SAMPLES }, (_, at) => head.subarray(at * step, at * step + SAMPLE_BYTES))
    .flatMap((sample) => chardet().analyse(sample))
    .filter(({ name, confidence }) => /^UTF-(16|32)/.test(name) && confidence >= least)
    .sort((a, b) => b.confidence - a.confidence)
    .find(({ name }) => !/[\0-\b\ufffd]/.test(iconv().decode(head.subarray(0, START_BYTES), name)))?.name;
}

/** Whether a source that starts with these bytes is text, in any encoding. */
export const looksLikeText = (head: Uint8Array): boolean =>
  !head.includes(0) || isPadded(head) || !UTF8.test(unicodeOf(head) ?? 'utf-8');

/** The start of a source's text, for telling formats apart. Only its ASCII is to be relied on. */
export function startOfText(head: Uint8Array): string {
  const [encoding = 'utf-8', start] = [unicodeOf(head), head.subarray(0, START_BYTES)];
  return UTF8.test(encoding) ? new TextDecoder().decode(start) : iconv().decode(start, encoding);
}

/** The warning for text that was read as Windows-1252 for want of anything better. */
export function codePageWarning(name: string, place: string): string {
  return `${name} is not UTF-8 (first at ${place}), and was read as Windows-1252. If names or text look wrong, give its code page with --encoding, such as windows-1250 or shift_jis.`;
}

const bare = (encoding: string) => encoding.toLowerCase().replace(/[^a-z\d]|sig$/g, '');

/**
 * A source's text without its mark, which outranks the `encoding` option. It is `unchecked` if it should be UTF-8
 * already: then it is the source's own bytes from `markBytes` on, and needs `fromWindows1252`.
 */
export function textOf(
  { name, head, chunks }: Source,
  { options, warn, knownStyle }: Pick<ReadContext, 'options' | 'warn' | 'knownStyle'>,
) {
  const given = options.encoding;
  if (given !== undefined && !UTF8.test(given) && !iconv().encodingExists(given)) {
    throw new PfkError(
      'invalid_option',
      `Unknown encoding ${JSON.stringify(given)}: expected a name such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    );
  }
  const [encoding, { length: markBytes }] = markOf(head) ?? [given ?? unicodeOf(head) ?? 'utf-8', ''];
  if (given !== undefined && !bare(encoding).startsWith(bare(given)))
    warn(`${name} starts with the mark of ${encoding}, so the encoding ${given} has no effect on it.`);
  const bytes = skipBytes(chunks, markBytes);
  const unchecked = UTF8.test(encoding);
  const known = given === undefined && markBytes === 0 ? knownStyle?.encoding : undefined;
  // Text in any form of Unicode says so itself.
  if (unchecked && known && !/^u(?:tf|cs)/i.test(known) && iconv().encodingExists(known))
    return { text: unlessUtf8(bytes, known), unchecked: false, markBytes };
  return { text: unchecked ? bytes : decode(bytes, encoding), unchecked, markBytes };
}

async function* decode(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const [decoder, encoder] = [iconv().getDecoder(encoding as 'utf8'), iconv().getEncoder('utf8')];
  // The GB18030 decoder can lose a character when a write ends inside one.
  for await (const bytes of wholeCharacters(chunks)) yield encoder.write(decoder.write(bytes));
  yield encoder.write(decoder.end() ?? '');
}

/** Decodes text whose first letters beyond ASCII are not UTF-8. */
async function* unlessUtf8(chunks: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const pieces = wholeCharacters(chunks);
  for await (const bytes of pieces) {
    if (isAscii(bytes)) yield bytes;
    else {
      async function* rest(): AsyncGenerator<Buffer> {
        yield bytes;
        yield* pieces;
      }
      return yield* isUtf8(bytes) ? rest() : decode(rest(), encoding);
    }
  }
}

/** Holds back the end of a chunk that may be part of a character. None of several bytes has one below '0'. */
async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    let end = bytes.findLastIndex((byte) => byte < 0x30) + 1;
    // Text with no such byte is cut where a character of UTF-8 starts.
    if (bytes.length - end > HEAD_BYTES) {
      end = bytes.findLastIndex((byte, at) => (byte & 0xc0) !== 0x80 || at < bytes.length - 4);
    }
    held = Buffer.from(bytes.subarray(end));
    yield bytes.subarray(0, end);
  }
  yield held;
}

const UTF8_LETTERS = /((?:[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}){1,99})/;

/**
 * Undefined for valid UTF-8. Else a copy with the other bytes read as Windows-1252, and the position of the first.
 * What is UTF-8 stays so, or one stray byte would change all cells near it, by where the text happens to be cut.
 */
export function fromWindows1252(
  bytes: Uint8Array,
): { bytes: Uint8Array<ArrayBuffer>; first: number } | undefined {
  if (isUtf8(bytes)) return undefined;
  const parts = latin1(bytes)
    .split(UTF8_LETTERS)
    .map((part) => Buffer.from(part, 'latin1'));
  const text = parts.map((part) => (isUtf8(part) ? part.toString() : iconv().decode(part, 'windows-1252')));
  const stray = parts.findIndex((part) => !isUtf8(part));
  const before = parts.slice(0, stray).reduce((sum, { length }) => sum + length, 0);
  return {
    bytes: new TextEncoder().encode(text.join('')),
    first: before + parts[stray].findIndex((byte) => byte > 0x7f),
  };
}

/** The same source with valid UTF-8 in `head` (which may end inside a character) and `chunks`. `file` serves for its size only. */
export async function toUtf8(
  source: Source,
  context: Pick<ReadContext, 'options' | 'warn' | 'knownStyle'>,
): Promise<Source> {
  const { text, unchecked } = textOf(source, context);
  async function* checked(): AsyncGenerator<Uint8Array> {
    let position = 0;
    let warned = false;
    for await (const bytes of wholeCharacters(text)) {
      const foreign = fromWindows1252(bytes);
      if (foreign && !warned)
        context.warn(codePageWarning(source.name, `byte ${position + foreign.first + 1}`));
      warned ||= foreign !== undefined;
      position += bytes.length;
      yield foreign?.bytes ?? bytes;
    }
  }
  const { start, chunks } = await withStart(unchecked ? checked() : text, HEAD_BYTES);
  return { ...source, head: start.subarray(0, HEAD_BYTES), chunks };
}
