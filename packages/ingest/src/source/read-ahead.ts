import type { Access } from './format.js';

/** Serves short reads that follow each other from one long one. */
export class ReadAhead {
  readonly #access: Pick<Access, 'fill'>;
  readonly #bytes: number;
  #held = { start: 0, bytes: new Uint8Array(0) };

  /** Each request takes up to `bytes` more than is asked for. */
  constructor(access: Pick<Access, 'fill'>, bytes: number) {
    this.#access = access;
    this.#bytes = bytes;
  }

  /** Nothing past `end` is read ahead. */
  async fill(out: Uint8Array, start: number, end: number): Promise<void> {
    const held = this.#held;
    const known = start < held.start ? new Uint8Array(0) : held.bytes.subarray(start - held.start);
    out.set(known.subarray(0, out.length));
    const lacking = out.length - known.length;
    if (lacking <= 0) return;
    const from = start + known.length;
    const length = Math.min(lacking + this.#bytes, end - from);
    if (length <= lacking) return this.#access.fill(out.subarray(known.length), from);
    const bytes = new Uint8Array(length);
    await this.#access.fill(bytes, from);
    out.set(bytes.subarray(0, lacking), known.length);
    this.#held = { start: from, bytes };
  }
}
