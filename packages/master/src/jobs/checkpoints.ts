import { crc32 } from 'node:zlib';
import { CHECKPOINT_VERSION, type Checkpoints } from '@pfkmeans/engine/space/checkpoints';
import { packValue, unpackValue } from '@pfkmeans/shared/numeric/pack-value';
import { newId } from '@pfkmeans/shared/system/id';
import type { Logger } from 'pino';
import { asBuffer, PIECE_BYTES } from './documents.js';

/** The stored states of one job, for one of its runs. */
export interface CheckpointAccess {
  /** Absent for the first run. */
  load?(): Promise<Map<string, Uint8Array>>;
  save(states: Map<string, Uint8Array>): Promise<boolean>;
  /** The least time between two writes. */
  everyMs: number;
}

/** A write is followed by a pause this many times as long, so large states take a twentieth of the time. */
const PAUSE_PER_WRITE = 19;
/** The pause is no longer than after writing at about 20 MB/s. */
const BYTES_PER_PAUSED_MS = 1000;

/** The checkpoints of one run. States wait here, the latest of each name, and are written together. */
export class RunCheckpoints implements Checkpoints {
  readonly #settings: CheckpointAccess;
  readonly #log: Logger;
  readonly #saved = new Map<string, unknown>();
  #unwritten = new Map<string, unknown>();
  #timer?: NodeJS.Timeout;
  #written = Promise.resolve();
  #lastBytes = 0;
  #closed = false;
  #warned = false;

  constructor(settings: CheckpointAccess, log: Logger) {
    this.#settings = settings;
    this.#log = log;
  }

  async open(): Promise<void> {
    const stored = await this.#settings.load?.();
    if (stored) {
      const states = this.#saved;
      const ignored: string[] = [];
      for (const [name, bytes] of joinPieces(stored)) {
        const decoded = decodeState(bytes);
        if ('state' in decoded) states.set(name, decoded.state);
        else ignored.push(`${name} is ${decoded.unusable}`);
      }
      if (ignored.length > 0) this.#log.warn(`Ignoring checkpoints: ${ignored.join(', ')}.`);
      if (states.size > 0) this.#log.info({ checkpoints: [...states.keys()].sort() }, 'Resuming a job.');
      else this.#log.info('The job has no checkpoint, and starts from the beginning.');
    }
    this.#writeAfter(this.#settings.everyMs);
  }

  saved(name: string): unknown {
    return this.#saved.get(name);
  }

  save(name: string, state: unknown): void {
    this.#unwritten.set(name, state);
  }

  /** Never rejects: a job can do without checkpoints. The run learns of the fence from its reports. */
  write(): Promise<void> {
    // One after the other, or the first to end would remove the other's pieces.
    this.#written = this.#written.then(() => this.#write());
    return this.#written;
  }

  async #write(): Promise<void> {
    const states = this.#unwritten;
    if (states.size === 0) return;
    this.#unwritten = new Map();
    try {
      const { save } = this.#settings;
      const fields = new Map<string, Uint8Array>();
      this.#lastBytes = 0;
      for (const [name, state] of states) {
        const bytes = encodeState(state);
        this.#lastBytes += bytes.length;
        fields.set(name, await storePieces(name, bytes, save));
      }
      const stored = await save(fields);
      if (stored) this.#log.debug({ checkpoints: [...states.keys()] }, 'Stored a checkpoint.');
    } catch (error) {
      this.#unwritten = new Map([...states, ...this.#unwritten]);
      if (!this.#warned) this.#log.warn(`Going on without a checkpoint: ${(error as Error).message}`);
      this.#warned = true;
    }
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  #writeAfter(ms: number): void {
    if (this.#closed) return;
    this.#timer = setTimeout(async () => {
      const began = performance.now();
      await this.write();
      const { everyMs } = this.#settings;
      // The upper bound is for a write that only waited for Redis to come back.
      const pause = Math.min(
        PAUSE_PER_WRITE * (performance.now() - began),
        10 * everyMs + this.#lastBytes / BYTES_PER_PAUSED_MS,
      );
      this.#writeAfter(Math.max(everyMs, pause));
    }, ms);
  }
}

/**
 * A stored state, little-endian: the version of this layout, the CRC-32 of all that follows it,
 * CHECKPOINT_VERSION and the length of the JSON (uint32 each), then the JSON and the arrays of `packValue`.
 */
const STATE_VERSION = 1;
const HEADER_BYTES = 16;

export function encodeState(state: unknown): Buffer {
  const { json, arrays } = packValue(state);
  const bytes = Buffer.concat([Buffer.alloc(HEADER_BYTES), json, ...arrays]);
  bytes.writeUInt32LE(STATE_VERSION, 0);
  bytes.writeUInt32LE(CHECKPOINT_VERSION, 8);
  bytes.writeUInt32LE(json.length, 12);
  bytes.writeUInt32LE(crc32(bytes.subarray(8)), 4);
  return bytes;
}

/** A state that cannot be used only costs the time to compute it again, so it is no error. */
export function decodeState(bytes: Buffer): { state: unknown } | { unusable: string } {
  if (bytes.length < HEADER_BYTES) return { unusable: 'damaged' };
  if (bytes.readUInt32LE(0) !== STATE_VERSION) return { unusable: 'of another release' };
  if (bytes.readUInt32LE(4) !== crc32(bytes.subarray(8))) return { unusable: 'damaged' };
  if (bytes.readUInt32LE(8) !== CHECKPOINT_VERSION) return { unusable: 'of another release' };
  const values = HEADER_BYTES + bytes.readUInt32LE(12);
  return { state: unpackValue(bytes.subarray(HEADER_BYTES, values), bytes.subarray(values)) };
}

/**
 * One command with tens of MB would keep Redis from answering anyone else. So a large state goes into the fields
 * `NAME#ID#0`, `NAME#ID#1` and so on, and then `NAME` gets a pointer to them, little-endian: the version of its layout
 * and the number of pieces (uint32 each), then the id. Storing `NAME` removes its pieces of any other id.
 */
const POINTER_VERSION = 2;
const POINTER_BYTES = 8;

/** Gives what to store under `name`, once any pieces are stored. */
async function storePieces(
  name: string,
  bytes: Uint8Array,
  save: (fields: Map<string, Uint8Array>) => Promise<boolean>,
): Promise<Uint8Array> {
  if (bytes.length <= PIECE_BYTES) return bytes;
  const [id, count] = [newId(), Math.ceil(bytes.length / PIECE_BYTES)];
  for (let index = 0; index < count; index++) {
    const piece = bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES);
    // The fence will refuse the pointer too.
    if (!(await save(new Map([[`${name}#${id}#${index}`, piece]])))) break;
  }
  const pointer = Buffer.concat([Buffer.alloc(POINTER_BYTES), Buffer.from(id)]);
  pointer.writeUInt32LE(POINTER_VERSION, 0);
  pointer.writeUInt32LE(count, 4);
  return pointer;
}

/** The states among the stored fields. One that lacks a piece fails its checksum. */
function* joinPieces(fields: Map<string, Uint8Array>): Iterable<[name: string, bytes: Buffer]> {
  for (const [name, stored] of fields) {
    if (name.includes('#')) continue;
    const bytes = asBuffer(stored);
    if (bytes.length < POINTER_BYTES || bytes.readUInt32LE(0) !== POINTER_VERSION) yield [name, bytes];
    else {
      const id = bytes.toString('latin1', POINTER_BYTES);
      const length = Math.min(fields.size, bytes.readUInt32LE(4));
      yield [
        name,
        Buffer.concat(
          Array.from({ length }, (_, index) => fields.get(`${name}#${id}#${index}`) ?? []).flat(),
        ),
      ];
    }
  }
}
