/** What the sheets of a workbook share: their list, the texts and the styles. */
import { posix } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { unreadable } from '../../source/foreign.js';
import { megabytes } from '../../source/limits.js';
import type { Archive } from './archive.js';
import { type Style, styleOf } from './number-formats.js';

/** All that is held of a workbook while a sheet streams by. */
const MAX_SHARED_BYTES = 512 << 20;
const BYTES_PER_ITEM = 32;

export interface Sheet {
  name: string;
  path: string;
  hidden: boolean;
}

export interface Workbook {
  sheets: Sheet[];
  /** With their escapes. */
  texts: string[];
  styles: Style[];
  /** Whether days count from 1904, as on old Macs. */
  from1904: boolean;
}

export async function readWorkbook(archive: Archive, name: string): Promise<Workbook> {
  let held = 0;
  function hold(chars: number): void {
    held += chars;
    if (held <= MAX_SHARED_BYTES) return;
    const message = `The texts and styles of ${name} are over the limit of ${megabytes(MAX_SHARED_BYTES)}. Save it as CSV.`;
    throw new PfkError('too_large', message);
  }

  /** The parts that the part at `path` refers to. */
  async function linksOf(path: string) {
    const folder = posix.dirname(path || '.');
    const list = posix.join(folder, '_rels', `${posix.basename(path)}.rels`);
    const links: { id?: string; type: string; path: string }[] = [];
    if (!archive.has(list)) return links;
    await archive.read(list, {
      open(_, { Id: id, Type: type, Target: target }) {
        if (!type || !target) return;
        hold(8 * BYTES_PER_ITEM + target.length);
        links.push({ id, type: posix.basename(type), path: posix.resolve('/', folder, target).slice(1) });
      },
    });
    return links;
  }

  const main = (await linksOf('')).find(({ type }) => type === 'officeDocument')?.path;
  if (!main) throw unreadable(name, 'a zip archive', 'Unpack it first');
  if (main.endsWith('.bin'))
    throw unreadable(name, 'a binary Excel workbook (.xlsb)', 'Save it as .xlsx or CSV');
  if (/^(word|ppt)\//.test(main)) {
    throw unreadable(name, 'a Word or PowerPoint file', 'Copy the table to a spreadsheet, and save that');
  }
  const links = await linksOf(main);
  const sheetPaths = new Map(
    links.filter(({ type }) => type === 'worksheet').map(({ id, path }) => [id, path]),
  );
  const book: Workbook = { sheets: [], texts: [], styles: [], from1904: false };
  await archive.read(main, {
    open(tag, attributes) {
      if (tag === 'workbookPr' && attributes.date1904) book.from1904 = /^(1|true)$/.test(attributes.date1904);
      if (tag !== 'sheet') return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const path = sheetPaths.get(id);
      sheetPaths.delete(id);
      if (path)
        book.sheets.push({
          name: attributes.name ?? '',
          path,
          hidden: /hidden/i.test(attributes.state ?? ''),
        });
    },
  });

  const styles = links.find(({ type }) => type === 'styles');
  if (styles) {
    const codes = new Map<number, string>();
    let inCellStyles = false;
    await archive.read(styles.path, {
      open(tag, { numFmtId, formatCode = '' }) {
        hold(BYTES_PER_ITEM + formatCode.length);
        const id = Number(numFmtId) || 0;
        // Excel allows 255 characters.
        if (tag === 'numFmt') codes.set(id, formatCode.slice(0, 255));
        else if (tag === 'cellXfs') inCellStyles = true;
        else if (tag === 'xf' && inCellStyles) book.styles.push(styleOf(codes.get(id) ?? id));
      },
      close(tag) {
        if (tag === 'cellXfs') inCellStyles = false;
      },
    });
  }

  const texts = links.find(({ type }) => type === 'sharedStrings');
  if (texts) {
    const text = new RichText();
    await archive.read(texts.path, {
      open: (tag) => text.open(tag),
      text(more) {
        hold(more.length);
        text.add(more);
      },
      close(tag) {
        text.close(tag);
        if (tag !== 'si') return;
        hold(BYTES_PER_ITEM);
        book.texts.push(text.take() ?? '');
      },
    });
  }
  return book;
}

/** Gathers a value, or the runs of a text without the phonetic readings that Japanese workbooks add. */
export class RichText {
  #text: string | undefined;
  #inRun = false;
  #inReading = false;

  open(tag: string): void {
    if (tag === 'rPh') this.#inReading = true;
    this.#inRun = (tag === 't' || tag === 'v') && !this.#inReading;
    if (this.#inRun) this.#text ??= '';
  }

  add(text: string): void {
    if (this.#inRun) this.#text += text;
  }

  close(tag: string): void {
    if (tag === 'rPh') this.#inReading = false;
    this.#inRun = false;
  }

  /** Undefined if there was no element for it, and empty if that was. */
  take(): string | undefined {
    const text = this.#text;
    this.#text = undefined;
    return text;
  }
}
