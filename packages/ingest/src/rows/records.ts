import { PfkError } from '@pfkmeans/shared/api/errors';
import { type DecimalMark, markOf } from '@pfkmeans/shared/table/spelling';
import { defaultNames, uniqueNames } from '../cells/names.js';
import { PARTITION_CELLS, type Piece, type ReadContext } from '../source/format.js';
import { checkColumns } from '../source/limits.js';
import { type Field, isList, type List, listLength, packColumns, spreadLists, weightOf } from './fields.js';

/** Objects nested deeper are kept as text. */
export const MAX_DEPTH = 8;
/** Tables are stored whole, so one of over this many cells must have a value in one of each thousand. */
const FREE_CELLS = 1 << 25;

export const isPlainObject = (value: unknown): value is object =>
  typeof value === 'object' &&
  value !== null &&
  [Object.prototype, null].includes(Object.getPrototypeOf(value));

const isBooleanWord = (value: unknown) => value === 'true' || value === 'false';

/** A key of the objects, or a position in the lists. */
interface Slot {
  name: string;
  /** By row of the partition under way. */
  values: unknown[];
  /** Settled by the first partition that has the slot: how many columns its lists make, or 0. */
  length?: number;
  /** The keys of the objects that it holds. */
  inner?: Map<string, Slot>;
  listed?: boolean;
}

/** Gathers rows that are all lists, or all objects. The columns of objects are their keys, as first met. */
export class RecordPacker {
  /** The names of the values in lists, if they have any. */
  header: string[] | undefined;
  /** That of numbers in strings. */
  readonly mark: DecimalMark | undefined;
  readonly #source: string;
  readonly #keys = new Map<string, Slot>();
  readonly #textColumns = new Set<number>();
  #slots: Slot[] = [];
  #lists: boolean | undefined;
  #columns = 0;
  #start = 0;
  #rows = 0;
  #weight = 0;
  #values = 0;
  #lines: number[] = [];
  #short: Piece['short'];

  constructor(source: string, mark?: DecimalMark) {
    this.mark = mark;
    this.#source = source;
  }

  /** Those of the rows so far, without the keys of objects inside them. */
  get keys(): string[] {
    return [...this.#keys.values()].map(({ name }) => name);
  }

  /** Returns whether a partition is full. */
  add(record: unknown, line?: number): boolean {
    if (typeof record !== 'object' || record === null)
      throw this.#fault('is neither a list nor an object', line);
    this.#lists ??= isList(record);
    if (isList(record) !== this.#lists) {
      throw this.#fault(`is not ${this.#lists ? 'a list' : 'an object'}, as the first row is`, line);
    }
    if (isList(record)) this.#addList(record, line);
    else this.#addObject(record, this.#keys, '', 1);
    if (line !== undefined) this.#lines.push(line);
    this.#rows++;
    const width = Math.max(1, this.#columns, this.#slots.length);
    return this.#weight >= PARTITION_CELLS || (this.#rows + 1) * width > PARTITION_CELLS;
  }

  /** The rows added since the last call, if any. */
  *take(): Generator<Piece> {
    const rows = this.#rows;
    if (rows === 0) return;
    const lines = this.#lines;
    const short = this.#short;
    const fields = this.#takeFields();
    const lists = this.#lists === true;
    const names =
      lists && !this.header ? defaultNames(fields.length) : uniqueNames(fields.map(({ name }) => name));
    const columns = fields.map(({ values }) => values);
    // These rows have booleans, but no dates: only a string can hold one.
    const strings = names.filter((_, at) => Array.prototype.some.call(columns[at], isBooleanWord));
    yield {
      names,
      ...(strings.length > 0 && { style: { strings } }),
      header: !lists || this.header !== undefined,
      keyed: !lists,
      array: lists && !this.header,
      ...packColumns(columns, rows, this.#textColumns, this.mark),
      ...(short && { short }),
      ...(lines.length > 0 && { lineOf: (row) => lines[row] }),
    };
  }

  /** Drops the rows added, but keeps the columns that they have shown. */
  skip(): void {
    this.#takeFields();
  }

  /** After a pass that only found the columns. */
  rewind(): void {
    this.skip();
    this.#start = 0;
  }

  #takeFields(): Field[] {
    // A null in the place of an object is no column of its own.
    this.#slots = this.#slots.filter((slot) => {
      slot.listed = slot.length !== undefined || !slot.inner || slot.values.some((value) => value !== null);
      if (!slot.listed) slot.values = [];
      return slot.listed;
    });
    let columns = 0;
    for (const slot of this.#slots) {
      slot.length ??= listLength(slot.values);
      columns += slot.length || 1;
    }
    checkColumns(columns, this.#source);
    this.#columns = columns;
    this.#start += this.#rows;
    if (!this.#lists && this.#start * columns > Math.max(FREE_CELLS, 1000 * this.#values)) {
      const message = `${this.#source} has ${columns} different keys in ${this.#start} rows, and under one cell in 1,000 has a value. Keys must name columns, not rows.`;
      throw new PfkError('too_large', message);
    }
    const fields = this.#slots.flatMap((slot) => {
      const field = { name: slot.name, values: slot.values };
      slot.values = [];
      return slot.length ? spreadLists(field, slot.length, this.#source) : [field];
    });
    this.#rows = 0;
    this.#weight = 0;
    this.#lines = [];
    this.#short = undefined;
    return fields;
  }

  #addList(record: List, line: number | undefined): void {
    if (this.#start + this.#rows === 0) {
      const { length } = this.header ?? record;
      checkColumns(length, this.#source);
      this.#slots = Array.from({ length }, (_, at) => ({
        name: this.header?.[at] ?? '',
        values: [],
        length: 0,
      }));
    }
    const width = this.#slots.length;
    if (record.length > width)
      throw this.#fault(`has ${record.length} values, but the first row has ${width}`, line);
    if (record.length < width) {
      this.#short ??= { first: this.#rows, count: 0 };
      this.#short.count++;
    }
    for (let at = 0; at < record.length; at++) this.#set(this.#slots[at], record[at]);
  }

  #addObject(record: object, keys: Map<string, Slot>, prefix: string, depth: number): void {
    for (const key of Object.keys(record)) {
      const value = (record as Record<string, unknown>)[key] ?? null;
      let slot = keys.get(key);
      if (!slot) {
        slot = { name: prefix + key.trim(), values: [] };
        keys.set(key, slot);
      }
      if (depth < MAX_DEPTH && isPlainObject(value)) {
        slot.inner ??= new Map();
        this.#addObject(value, slot.inner, `${slot.name}.`, depth + 1);
      } else if (value !== null || !slot.inner) {
        if (!slot.listed) checkColumns(this.#slots.push(slot), this.#source);
        slot.listed = true;
        this.#set(slot, value);
      }
    }
  }

  #set(slot: Slot, value: unknown): void {
    const weight = weightOf(value);
    slot.values[this.#rows] = value;
    this.#weight += weight;
    this.#values += weight;
  }

  #fault(why: string, line: number | undefined): PfkError {
    const row = this.#start + this.#rows + 1;
    const place =
      line === undefined ? `Row ${row} of ${this.#source}` : `${this.#source}, line ${line}: the row`;
    return new PfkError('malformed_input', `${this.#source === ROWS ? `Row ${row}` : place} ${why}.`);
  }
}

/** What messages call rows that a program gives. */
export const ROWS = 'The table';

export function* readRecords(records: unknown[], { allColumns, options }: ReadContext): Generator<Piece> {
  const packer = new RecordPacker(ROWS, markOf(options));
  if (allColumns && !isList(records[0])) {
    for (const record of records) if (packer.add(record)) packer.skip();
    packer.rewind();
  }
  for (const record of records) if (packer.add(record)) yield* packer.take();
  yield* packer.take();
}
