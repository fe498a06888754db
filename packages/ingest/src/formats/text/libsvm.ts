/** LIBSVM, or SVMlight: `label index:value ...` on each line, where a feature that is left out is 0. */
import { quoteCell } from '@pfkmeans/shared/table/batch';
import type { FileTable, Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { checkDense } from '../../source/limits.js';
import { ValueSpool } from '../../source/value-spool.js';
import { type Lines, lineFault, linesOf, numberOf } from './lines.js';
import { RowPacker } from './row-packer.js';
import { LIBSVM_LABEL, wordsOf } from './signs.js';

/** Some parsed rows. The features of row r end at `ends[r]`. */
interface Rows {
  lines: number[];
  labels: (string | undefined)[];
  queries: (string | undefined)[];
  ends: number[];
  indices: Uint32Array;
  values: Float64Array;
}

interface File extends Pick<Source, 'name' | 'unpacksTo'> {
  isPart: boolean;
  about: FileTable['about'];
  rows: number;
  /** Its items in the spool. */
  items: number[];
}

/** Named by the index as written, so that files match whether or not they have a feature 0. */
const FEATURE = /^feature(0|[1-9]\d*)$/;
/** From this size on, a table that is too sparse is refused without reading the rest. */
const EARLY_CELLS = 2 ** 31;

/** Holds the rows of files until the highest index in any of them has given the width of all. */
export class LibsvmFiles {
  readonly #context: ReadContext;
  readonly #spool: ValueSpool<Rows>;
  readonly #files: File[] = [];
  #lowest = 1;
  #highest = 0;
  #hasQueries = false;
  #rows = 0;
  #values = 0;

  constructor(name: string, context: ReadContext) {
    this.#context = context;
    this.#spool = new ValueSpool(name, context.signal);
  }

  async add(source: Source, place: Pick<File, 'isPart' | 'about'>): Promise<void> {
    const { name, unpacksTo } = source;
    const file: File = { name, unpacksTo, ...place, rows: 0, items: [] };
    this.#files.push(file);
    for await (const lines of linesOf(source, this.#context)) {
      if (this.#rows * this.#highest > EARLY_CELLS) this.#checkSize(true);
      const rows = this.#parse(lines, name);
      file.items.push(this.#spool.put(rows));
      file.rows += rows.lines.length;
      this.#rows += rows.lines.length;
      this.#values += rows.values.length;
    }
  }

  /** One for each file added since the last call. */
  *takeTables(): Generator<FileTable> {
    if (this.#files.length > 0) this.#checkSize(false);
    for (const file of this.#files.splice(0)) {
      yield {
        name: file.name,
        isPart: file.isPart,
        about: file.about,
        read: (earlier) => this.#read(file, earlier),
      };
    }
  }

  close(): Promise<void> {
    return this.#spool.close();
  }

  #checkSize(partial: boolean): void {
    const { name } = this.#files[0];
    const size = { rows: this.#rows, columns: this.#highest - this.#lowest + 1, values: this.#values };
    checkDense(this.#files.length > 1 ? `The table that starts with ${name}` : name, size, partial);
  }

  #note(index: number): void {
    if (index < this.#lowest) this.#lowest = index;
    if (index > this.#highest) this.#highest = index;
  }

  #parse({ first, lines }: Lines, name: string): Rows {
    const rows: Omit<Rows, 'indices' | 'values'> = { lines: [], labels: [], queries: [], ends: [] };
    const indices: number[] = [];
    const values: number[] = [];
    for (const [at, line] of lines.entries()) {
      const fault = (why: string) => lineFault(name, first + at, why);
      const words = wordsOf(line.split('#', 1)[0]);
      if (words.length === 0) continue;
      const label = words[0].includes(':') ? undefined : words.shift();
      if (label !== undefined && !LIBSVM_LABEL.test(label))
        throw fault(`the label ${quoteCell(label)} is not a number`);
      const query = words[0]?.startsWith('qid:') ? words.shift()?.slice(4) : undefined;
      this.#hasQueries ||= query !== undefined;
      const start = indices.length;
      let ascending = true;
      for (const word of words) {
        const colon = word.indexOf(':');
        const index = colon > 0 ? Number(word.slice(0, colon)) : Number.NaN;
        const value = colon < word.length - 1 ? numberOf(word.slice(colon + 1)) : undefined;
        if (!Number.isSafeInteger(index) || index < 0 || value === undefined) {
          throw fault(`expected a feature such as 3:0.5, but found ${quoteCell(word)}`);
        }
        ascending &&= indices.length === start || index > indices[indices.length - 1];
        this.#note(index);
        indices.push(index);
        values.push(value);
      }
      const sorted = ascending ? [] : indices.slice(start).sort((a, b) => a - b);
      const repeated = sorted.find((index, place) => index === sorted[place - 1]);
      if (repeated !== undefined) throw fault(`feature ${repeated} is given twice`);
      rows.lines.push(first + at);
      rows.labels.push(label);
      rows.queries.push(query);
      rows.ends.push(indices.length);
    }
    return { ...rows, indices: new Uint32Array(indices), values: new Float64Array(values) };
  }

  async *#read(file: File, earlier: Heading | undefined): AsyncGenerator<Piece, Heading> {
    // New rows may lack the last features of a model, which are then 0 like any other that is left out.
    for (const known of [...(this.#context.knownNames ?? []), ...(earlier?.names ?? [])]) {
      const feature = FEATURE.exec(known);
      if (feature) this.#note(Number(feature[1]));
    }
    const words = this.#hasQueries ? ['label', 'qid'] : ['label'];
    const columns = this.#highest - this.#lowest + 1;
    checkDense(file.name, { rows: 1, columns, values: this.#values });
    file.unpacksTo(file.rows * columns);
    const features = Array.from({ length: columns }, (_, at) => `feature${this.#lowest + at}`);
    const heading = { names: [...words, ...features], header: true };
    const packer = new RowPacker(heading, [...words.keys()]);
    const shift = words.length - this.#lowest;
    for (const item of file.items) {
      const { lines, labels, queries, ends, indices, values } = await this.#spool.get(item);
      for (let row = 0, at = 0; row < lines.length; row++) {
        packer.setWord(0, labels[row]);
        if (this.#hasQueries) packer.setWord(1, queries[row]);
        for (; at < ends[row]; at++) packer.setNumber(indices[at] + shift, values[at]);
        if (packer.endRow(lines[row])) yield* packer.take();
      }
    }
    yield* packer.take();
    return heading;
  }
}
