import { closeSync, readSync, writeSync, writevSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { PfkError } from '../api/errors.js';
import { openNameless } from './nameless-file.js';

/** The file is mapped this much at a time, which takes addresses and no memory. */
const WINDOW_BYTES = 2 ** 30;
/** A cache line. */
export const ALIGNMENT = 64;

export const aligned = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;

/** Consecutive bytes of a scratch file. */
export interface Extent {
  position: number;
  bytes: number;
}

/** A part of a file as read-only memory: see the worker's native/mapped_file.h. */
export interface Mapping {
  readonly memory: ArrayBuffer;
  fetch(first: number, end: number): Promise<void>;
  drop(first: number, end: number): void;
  close(): void;
}

/** Gives undefined where the system refuses. */
export type MapFile = (descriptor: number, position: number, bytes: number) => Mapping | undefined;

/** Where scratch files are made. */
export interface ScratchPlace {
  /** The descriptor of a new file with no name. */
  open(): number;
  /** What to throw for a system call that has failed there. */
  explain(cause: NodeJS.ErrnoException): Error;
}

/** The system's temporary folder. */
export const inTmpdir = (explain: ScratchPlace['explain'] = (cause) => cause): ScratchPlace => ({
  open: () => openNameless(tmpdir()),
  explain,
});

/** Sizes come in eight steps for each doubling, so that a freed extent soon finds a taker. */
function roomFor(bytes: number): number {
  const step = Math.max(ALIGNMENT, 2 ** (Math.floor(Math.log2(bytes)) - 3));
  return Math.ceil(bytes / step) * step;
}

/**
 * A file that is made at its first write. It is written by system calls, which report a full disk, and read
 * through a mapping where there is one, so that bytes which no task looks at cost nothing.
 */
export class ScratchFile {
  #descriptor: number | undefined;
  #closed = false;
  #end = 0;
  /** Positions, by the room that they have. */
  readonly #free = new Map<number, number[]>();
  readonly #windows = new Map<number, Mapping | undefined>();
  readonly #starts = new Map<ArrayBufferLike, number>();

  constructor(
    private readonly place: ScratchPlace,
    private readonly mapFile?: MapFile,
  ) {}

  /**
   * Writes the parts one after another. Only an extent that is `reusable` may be freed. The others follow each other
   * with no gap, unless the file is mapped.
   */
  write(parts: Uint8Array[], reusable = false): Extent {
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    const room = reusable ? roomFor(bytes) : this.mapFile ? aligned(bytes) : bytes;
    const position = this.#free.get(room)?.pop() ?? this.#append(room);
    this.#call((descriptor) => {
      let done = writevSync(descriptor, parts, position);
      // A write that is cut short tells its cause when the rest is tried.
      for (let i = 0, start = 0; done < bytes; start += parts[i++].length) {
        while (done < start + parts[i].length)
          done += writeSync(descriptor, parts[i], done - start, undefined, position + done);
      }
    });
    return { position, bytes };
  }

  free({ position, bytes }: Extent): void {
    const room = roomFor(bytes);
    if (!this.#free.get(room)?.push(position)) this.#free.set(room, [position]);
  }

  fill(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length; ) {
      const got = this.#call((descriptor) =>
        readSync(descriptor, bytes, done, bytes.length - done, position + done),
      );
      if (got === 0) throw new PfkError('internal', 'A scratch file was cut short.');
      done += got;
    }
  }

  /** A copy of the bytes. */
  read({ position, bytes }: Extent): Uint8Array {
    const copy = new Uint8Array(bytes);
    this.fill(copy, position);
    return copy;
  }

  /** The bytes, read-only. They count as this process's memory from when they are read until `drop`. */
  view(extent: Extent): Uint8Array {
    const place = this.#placeOf(extent);
    return place ? new Uint8Array(place.window.memory, place.first, extent.bytes) : this.read(extent);
  }

  /** Where an array lies in the file, if it came from `view` and is no copy. */
  positionOf({ buffer, byteOffset }: ArrayBufferView): number | undefined {
    const start = this.#starts.get(buffer);
    return start === undefined ? undefined : start + byteOffset;
  }

  /** Brings the bytes in on another thread. */
  async fetch(extent: Extent): Promise<void> {
    const place = this.#placeOf(extent);
    await place?.window.fetch(place.first, place.first + extent.bytes);
  }

  drop(extent: Extent): void {
    const place = this.#closed ? undefined : this.#placeOf(extent);
    place?.window.drop(place.first, place.first + extent.bytes);
  }

  /** Gives the file's space back. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    for (const window of this.#windows.values()) window?.close();
    this.#windows.clear();
    this.#starts.clear();
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
  }

  #call<T>(systemCalls: (descriptor: number) => T): T {
    if (this.#closed) throw new PfkError('internal', 'The work has ended, and its scratch file is gone.');
    try {
      this.#descriptor ??= this.place.open();
      return systemCalls(this.#descriptor);
    } catch (error) {
      const cause = error as NodeJS.ErrnoException;
      throw cause.errno === undefined ? cause : this.place.explain(cause);
    }
  }

  /** No mapped extent that fits a window lies across two. The hole that this leaves takes no space. */
  #append(room: number): number {
    const left = WINDOW_BYTES - (this.#end % WINDOW_BYTES);
    const position = this.#end + (this.mapFile && room > left ? left : 0);
    this.#end = position + room;
    return position;
  }

  #placeOf({ position, bytes }: Extent): { window: Mapping; first: number } | undefined {
    const first = position % WINDOW_BYTES;
    if (first + bytes > WINDOW_BYTES) return undefined;
    const start = position - first;
    if (!this.#windows.has(start)) {
      const mapped = this.#call((descriptor) => this.mapFile?.(descriptor, start, WINDOW_BYTES));
      this.#windows.set(start, mapped);
      if (mapped) this.#starts.set(mapped.memory, start);
    }
    const window = this.#windows.get(start);
    return window && { window, first };
  }
}
