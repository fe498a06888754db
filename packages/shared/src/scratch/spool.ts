import type { Extent, ScratchFile } from './scratch-file.js';

/** Numbered pieces of bytes: in memory up to a limit, and beyond it all in a scratch file. */
export class Spool {
  /** Of all pieces. */
  bytes = 0;
  spilled = false;
  #pieces: (Uint8Array | Extent)[] = [];

  constructor(
    readonly file: ScratchFile,
    private readonly mostHeld: number,
  ) {}

  /** Gives the piece's number. The bytes must not change afterwards. */
  put(bytes: Uint8Array, index = this.#pieces.length): number {
    this.bytes += bytes.length;
    if (this.bytes > this.mostHeld) this.spill();
    this.#pieces[index] = this.spilled ? this.file.write([bytes]) : bytes;
    return index;
  }

  /** From now on, no piece is held in memory. */
  spill(): void {
    if (this.spilled) return;
    this.#pieces = this.#pieces.map((held) => (held instanceof Uint8Array ? this.file.write([held]) : held));
    this.spilled = true;
  }

  has(index: number): boolean {
    return index in this.#pieces;
  }

  get(index: number): Uint8Array {
    const piece = this.#pieces[index];
    return piece instanceof Uint8Array ? piece : this.file.read(piece);
  }

  *all(): Generator<Uint8Array> {
    for (const index of this.#pieces.keys()) yield this.get(index);
  }

  /** Where a piece lies in the file, once it does. */
  extentOf(index: number): Extent | undefined {
    const piece = this.#pieces[index];
    return piece instanceof Uint8Array ? undefined : piece;
  }

  close(): void {
    this.#pieces = [];
    this.file.close();
  }
}
