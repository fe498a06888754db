/** A table in the FlatBuffers encoding, with every offset checked. Fields are numbered as in Arrow's schema files. */
export class FlatTable {
  readonly at: number;
  readonly #bytes: Buffer;

  /** The table that the offset at `pointer` leads to; by default the root. */
  constructor(bytes: Buffer, pointer = 0) {
    this.#bytes = bytes;
    this.at = pointer + bytes.readUInt32LE(pointer);
  }

  integer(field: number, size: 1 | 2 | 8): number {
    const at = this.#place(field);
    if (at === undefined) return 0;
    return size === 8 ? Number(this.#bytes.readBigInt64LE(at)) : this.#bytes.readIntLE(at, size);
  }

  table(field: number): FlatTable | undefined {
    const at = this.#place(field);
    return at === undefined ? undefined : new FlatTable(this.#bytes, at);
  }

  tables(field: number): FlatTable[] {
    return this.#items(field, 4).map((at) => new FlatTable(this.#bytes, at));
  }

  /** A vector of structs that are `count` 64-bit integers each. */
  structs(field: number, count: number): number[][] {
    return this.#items(field, 8 * count).map((at) =>
      Array.from({ length: count }, (_, index) => Number(this.#bytes.readBigInt64LE(at + 8 * index))),
    );
  }

  /** How many items a vector or a string has. */
  length(field: number, stride: number): number {
    return this.#vector(field, stride).length;
  }

  #items(field: number, stride: number): number[] {
    const { start, length } = this.#vector(field, stride);
    return Array.from({ length }, (_, index) => start + index * stride);
  }

  #vector(field: number, stride: number): { start: number; length: number } {
    const at = this.#place(field);
    if (at === undefined) return { start: 0, length: 0 };
    const start = at + this.#bytes.readUInt32LE(at) + 4;
    const length = this.#bytes.readUInt32LE(start - 4);
    if (start + length * stride > this.#bytes.length)
      throw new Error('a list in its description is too long');
    return { start, length };
  }

  #place(field: number): number | undefined {
    const layout = this.at - this.#bytes.readInt32LE(this.at);
    const slot = 4 + 2 * field;
    const offset = slot < this.#bytes.readInt16LE(layout) ? this.#bytes.readInt16LE(layout + slot) : 0;
    return offset === 0 ? undefined : this.at + offset;
  }
}
