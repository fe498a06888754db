/**
 * Thrift's compact protocol, in which Parquet describes files and pages. No Parquet library writes a description
 * back as it found it. Here a field stays as its bytes until it is asked for, so unknown ones survive.
 */

export const [TRUE, FALSE, BYTE, I32, I64, DOUBLE, BINARY, LIST, SET, STRUCT] = [
  1, 2, 3, 5, 6, 7, 8, 9, 10, 12,
];
const MAX_NESTING = 32;

export type Field = readonly [id: number, type: number, itemType?: number];
type Item = number | string | Struct;

/** A place in some bytes, beyond whose end nothing is read. */
export class Cursor {
  constructor(
    readonly bytes: Uint8Array,
    public at = 0,
  ) {}

  skip(count: number): void {
    if (!(this.at + count <= this.bytes.length)) throw new Error('a description is cut short');
    this.at += count;
  }

  byte(): number {
    this.skip(1);
    return this.bytes[this.at - 1];
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new Error('a number has no end');
  }

  signed(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}

export function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

const signed = (value: number) => varint(value < 0 ? -2 * value - 1 : 2 * value);

/** `visit` must pass over the field's value. */
function eachField(cursor: Cursor, visit: (id: number, type: number) => void): void {
  for (let id = 0, head = cursor.byte(); head & 15; head = cursor.byte()) {
    id = head >> 4 ? id + (head >> 4) : cursor.signed();
    visit(id, head & 15);
  }
}

function eachItem(cursor: Cursor, visit: (type: number) => void): void {
  const head = cursor.byte();
  // A boolean is in its field's type, but takes a byte in a list.
  for (let left = head >> 4 === 15 ? cursor.varint() : head >> 4; left > 0; left--)
    visit(Math.max(BYTE, head & 15));
}

function skip(cursor: Cursor, type: number, depth = 0): void {
  if (depth > MAX_NESTING || type > STRUCT || type === STRUCT - 1)
    throw new Error('a description cannot be read');
  if (type === STRUCT) eachField(cursor, (_, inner) => skip(cursor, inner, depth + 1));
  else if (type >= LIST) eachItem(cursor, (inner) => skip(cursor, inner, depth + 1));
  else if (type === BINARY) cursor.skip(cursor.varint());
  else if (type === DOUBLE) cursor.skip(8);
  else if (type > BYTE) cursor.varint();
  else if (type === BYTE) cursor.skip(1);
}

function take(cursor: Cursor, type: number): Uint8Array {
  const start = cursor.at;
  skip(cursor, type);
  return cursor.bytes.subarray(start, cursor.at);
}

function encode(value: Item | Uint8Array): Uint8Array {
  if (typeof value === 'number') return Uint8Array.from(signed(value));
  if (typeof value !== 'string') return value instanceof Struct ? value.bytes() : value;
  const text = Buffer.from(value);
  return Buffer.concat([Uint8Array.from(varint(text.length)), text]);
}

/** A field that is absent, or of another type than was asked for, is undefined. */
export class Struct {
  readonly #fields = new Map<number, { type: number; bytes: Uint8Array }>();

  /** A cursor is left at the struct's end. */
  constructor(from?: Uint8Array | Cursor) {
    const cursor = from instanceof Uint8Array ? new Cursor(from) : from;
    if (cursor) eachField(cursor, (id, type) => this.#fields.set(id, { type, bytes: take(cursor, type) }));
  }

  #open(id: number, least: number, most = least): Cursor | undefined {
    const field = this.#fields.get(id);
    return field && field.type >= least && field.type <= most ? new Cursor(field.bytes) : undefined;
  }

  isFalse([id]: Field): boolean {
    return this.#open(id, FALSE) !== undefined;
  }

  number([id]: Field): number | undefined {
    return this.#open(id, BYTE + 1, I64)?.signed();
  }

  text([id]: Field): string | undefined {
    const cursor = this.#open(id, BINARY);
    cursor?.varint();
    return cursor && Buffer.from(cursor.bytes.subarray(cursor.at)).toString();
  }

  struct([id]: Field): Struct | undefined {
    const cursor = this.#open(id, STRUCT);
    return cursor && new Struct(cursor);
  }

  /** Each as it is encoded. */
  items([id]: Field): Uint8Array[] {
    const items: Uint8Array[] = [];
    const cursor = this.#open(id, LIST, SET);
    if (cursor) eachItem(cursor, (type) => items.push(take(cursor, type)));
    return items;
  }

  structs(field: Field): Struct[] {
    return this.items(field).map((item) => new Struct(item));
  }

  /** Bytes in a list are an item that is encoded already. Undefined removes the field. */
  set([id, type, itemType = STRUCT]: Field, value: Item | (Item | Uint8Array)[] | undefined): this {
    if (value === undefined) this.#fields.delete(id);
    else if (!Array.isArray(value)) this.#fields.set(id, { type, bytes: encode(value) });
    else {
      const head =
        value.length < 15 ? [16 * value.length + itemType] : [240 + itemType, ...varint(value.length)];
      this.#fields.set(id, { type, bytes: Buffer.concat([Uint8Array.from(head), ...value.map(encode)]) });
    }
    return this;
  }

  /** A copy with these fields alone. */
  only(...fields: Field[]): Struct {
    const copy = new Struct();
    for (const [id, field] of this.#fields)
      if (fields.some(([wanted]) => wanted === id)) copy.#fields.set(id, field);
    return copy;
  }

  bytes(): Uint8Array {
    let last = 0;
    const parts = [...this.#fields]
      .sort(([one], [other]) => one - other)
      .flatMap(([id, { type, bytes }]) => {
        const step = id - last;
        last = id;
        return [Uint8Array.from(step > 0 && step < 16 ? [16 * step + type] : [type, ...signed(id)]), bytes];
      });
    return Buffer.concat([...parts, Uint8Array.of(0)]);
  }
}
