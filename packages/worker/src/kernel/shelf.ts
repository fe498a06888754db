/** Where one workset keeps, by name, what it has worked out while it is out of memory. */
export interface Shelf {
  /** The names that have been asked for. */
  readonly asked: ReadonlySet<string>;
  /** The value's typed arrays must not be written to, nor be used after the workset's release. */
  take<T>(name: string): T | undefined;
  /** For plain data, and only as the workset leaves memory. */
  put(name: string, value: unknown): void;
  remove(name: string): void;
  /** Memory for a value on its way to `put`, until this is called again. */
  spare(bytes: number): Uint8Array;
}
