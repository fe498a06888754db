// The child's side of lend.ts.
import { type Logger, pino } from 'pino';
import type { Storage } from '../jobs/service.js';
import type { LentLog } from './lend.js';

export function borrowLog({ level, write }: LentLog): Logger {
  return pino({ level, base: null, timestamp: false }, { write: (line) => void write(line).catch(() => {}) });
}

/** Bytes may arrive at any offset of a message, and a partition's columns are read in place as float64. */
export function borrowStorage(storage: Storage): Storage {
  async function get(datasetId: string, index: number): Promise<Uint8Array> {
    const bytes = await storage.partitions.get(datasetId, index);
    return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  }
  return { ...storage, partitions: { get } };
}
