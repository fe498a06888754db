/**
 * Worksets that have left memory, as records in a scratch file. A record is plain data: its typed arrays, each on a cache
 * line, and then the rest as V8 serialises it. Only the process that wrote it reads it, so it has no version.
 */
import { DefaultDeserializer, DefaultSerializer } from 'node:v8';
import { ALIGNMENT, aligned, type Extent, type ScratchFile } from '@pfkmeans/shared/scratch/scratch-file';
import { NUMBER_KINDS } from '@pfkmeans/shared/stores/partition-codec';
import type { Shelf } from '../kernel/shelf.js';

const KINDS = [...NUMBER_KINDS, Uint32Array];
const PADDING = new Uint8Array(ALIGNMENT);

interface Stored extends Extent {
  /** What the typed arrays take. */
  arrayBytes: number;
}

/** Records go to `state`. An array that lies in `partitions` is not written again. */
interface Files {
  state: ScratchFile;
  partitions: ScratchFile;
}

class Writer extends DefaultSerializer {
  readonly parts: Uint8Array[] = [];
  arrayBytes = 0;

  constructor(private readonly partitions: ScratchFile) {
    super();
  }

  _writeHostObject(array: ArrayBufferView): void {
    const { buffer, byteOffset, byteLength } = array;
    const shared = this.partitions.positionOf(array);
    this.writeUint32(2 * KINDS.findIndex((Kind) => array instanceof Kind) + Number(shared !== undefined));
    this.writeDouble(shared ?? this.arrayBytes);
    this.writeDouble(byteLength);
    if (shared !== undefined) return;
    const padding = PADDING.subarray(0, aligned(byteLength) - byteLength);
    this.parts.push(new Uint8Array(buffer, byteOffset, byteLength), padding);
    this.arrayBytes += aligned(byteLength);
  }
}

class Reader extends DefaultDeserializer {
  constructor(
    private readonly record: Uint8Array,
    arrayBytes: number,
    private readonly partitions: ScratchFile,
  ) {
    super(record.subarray(arrayBytes));
  }

  _readHostObject(): ArrayBufferView {
    const [tag, position, bytes] = [this.readUint32(), this.readDouble(), this.readDouble()];
    const Kind: (typeof NUMBER_KINDS)[number] | Uint32ArrayConstructor = KINDS[tag >> 1];
    const { buffer, byteOffset } =
      tag & 1 ? this.partitions.view({ position, bytes }) : this.record.subarray(position);
    return new Kind(buffer as ArrayBuffer, byteOffset, bytes / Kind.BYTES_PER_ELEMENT);
  }
}

type Records = Map<string, Stored>;

/** The shelf of a workset that is in memory. */
export interface OpenShelf extends Shelf {
  /** Takes the records out of memory. Nothing that was taken may be used afterwards. */
  close(): void;
}

/** The shelves of all worksets, in one scratch file. As in memory, a job keeps those of one view. */
export class Shelves {
  readonly #jobs = new Map<string, { viewId: string; worksets: Map<string, Records> }>();
  #spare = new Uint8Array(0);

  constructor(readonly files: Files) {}

  /** `key` tells the view's worksets apart. */
  open(jobId: string, viewId: string, key: string): OpenShelf {
    if (this.#jobs.get(jobId)?.viewId !== viewId) this.release(jobId);
    const job = this.#jobs.get(jobId) ?? { viewId, worksets: new Map<string, Records>() };
    const records: Records = job.worksets.get(key) ?? new Map();
    this.#jobs.set(jobId, job);
    job.worksets.set(key, records);

    const { state, partitions } = this.files;
    const asked = new Set<string>();
    // Arrays may still lie on these, so they are freed last.
    const replaced: Stored[] = [];
    const remove = (name: string): void => {
      const stored = records.get(name);
      if (stored) replaced.push(stored);
      records.delete(name);
    };
    return {
      asked,
      remove,
      take<T>(name: string) {
        asked.add(name);
        const stored = records.get(name);
        if (!stored) return undefined;
        const reader = new Reader(state.view(stored), stored.arrayBytes, partitions);
        reader.readHeader();
        return reader.readValue() as T;
      },
      put(name, value) {
        remove(name);
        const writer = new Writer(partitions);
        writer.writeHeader();
        writer.writeValue(value);
        const extent = state.write([...writer.parts, writer.releaseBuffer()], true);
        records.set(name, { ...extent, arrayBytes: writer.arrayBytes });
      },
      spare: (bytes) => {
        if (this.#spare.length < bytes) this.#spare = new Uint8Array(bytes);
        return this.#spare.subarray(0, bytes);
      },
      close() {
        for (const stored of [...records.values(), ...replaced]) state.drop(stored);
        for (const stored of replaced.splice(0)) state.free(stored);
      },
    };
  }

  /** Reads these records of a workset ahead. */
  async fetch(jobId: string, key: string, names: Iterable<string>): Promise<void> {
    const records = this.#jobs.get(jobId)?.worksets.get(key);
    for (const name of names) {
      const stored = records?.get(name);
      if (stored) await this.files.state.fetch(stored);
    }
  }

  release(jobId: string): void {
    for (const records of this.#jobs.get(jobId)?.worksets.values() ?? []) {
      for (const stored of records.values()) this.files.state.free(stored);
    }
    this.#jobs.delete(jobId);
  }
}
