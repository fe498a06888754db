/** What the sheets of a workbook share: their list, the texts and the styles. */
import { posix } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { unreadable } from '../../source/foreign.js';
import { megabytes } from '../../source/limits.js';
import type { Archive } from './archive.js';

/** All that is held of a workbook while a sheet streams by. */
const MAX_SHARED_BYTES = 512 << 20;
const BYTES_PER_ITEM = 32;

export interface Sheet {
  name: string;
  path: string;
  hidden: boolean;
}

export type Style = 'number' | 'date' | 'time';

export interface Workbook {
  sheets: Sheet[];
  texts: string[];
  styles: Style[];
  /** Whether days count from 1904, as on old Macs. */
  from1904: boolean;
}

/** XML cannot hold control characters, so a workbook spells them as `_x000D_`. */
export const unescapeText = (text: string) =>
  text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));

function styleOf(id: number, code: string | undefined): Style {
  const within = (low: number, high: number) => id >= low && id <= high;
  if (code === undefined) {
    if (within(18, 21) || id === 45 || id === 47) return 'time';
    return within(14, 22) || within(27, 36) || within(50, 58) ? 'date' : 'number';
  }
  // Elapsed time, as in [h]:mm, is a quantity.
  if (/\[(h+|m+|s+)\]/i.test(code)) return 'number';
  const bare = code.replace(/"[^"]*"|[\\_*].|\[[^[\]]*\]|general|standard/gi, '');
  if (/[0#]/.test(bare.replace(/s[.,]0+/i, 's'))) return 'number';
  return /[dy]/i.test(bare) ? 'date' : /[hs]/i.test(bare) ? 'time' : /m/i.test(bare) ? 'date' : 'number';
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
        const id = Number(numFmtId);
        // Excel allows 255 characters.
        if (tag === 'numFmt') codes.set(id, formatCode.slice(0, 255));
        else if (tag === 'cellXfs') inCellStyles = true;
        else if (tag === 'xf' && inCellStyles) book.styles.push(styleOf(id, codes.get(id)));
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
        book.texts.push(unescapeText(text.take()));
      },
    });
  }
  return book;
}

/** Gathers a value, or the runs of a text without the phonetic readings that Japanese workbooks add. */
export class RichText {
  #text = '';
  #inRun = false;
  #inReading = false;

  open(tag: string): void {
    if (tag === 'rPh') this.#inReading = true;
    this.#inRun = (tag === 't' || tag === 'v') && !this.#inReading;
  }

  add(text: string): void {
    if (this.#inRun) this.#text += text;
  }

  close(tag: string): void {
    if (tag === 'rPh') this.#inReading = false;
    this.#inRun = false;
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    return text;
  }
}
