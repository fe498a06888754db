/**
 * Plain data in a scratch file: its typed arrays, each on a cache line, and then the rest as V8 serialises it.
 * Only the process that wrote a record reads it, so it has no version.
 */
import { DefaultDeserializer, DefaultSerializer } from 'node:v8';
import { NUMBER_KINDS } from '@pfkmeans/shared/stores/partition-codec';
import { ALIGNMENT, aligned, type Extent, type ScratchFile } from './scratch-file.js';

const KINDS = [...NUMBER_KINDS, Uint32Array];
const PADDING = new Uint8Array(ALIGNMENT);

export interface Stored extends Extent {
  /** What the typed arrays take. */
  arrayBytes: number;
}

/** Records go to `state`. An array that lies in `partitions` is not written again. */
export interface Files {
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

export function writeRecord({ state, partitions }: Files, value: unknown): Stored {
  const writer = new Writer(partitions);
  writer.writeHeader();
  writer.writeValue(value);
  return { ...state.write([...writer.parts, writer.releaseBuffer()], true), arrayBytes: writer.arrayBytes };
}

export function readRecord({ state, partitions }: Files, stored: Stored): unknown {
  const reader = new Reader(state.view(stored), stored.arrayBytes, partitions);
  reader.readHeader();
  return reader.readValue();
}
