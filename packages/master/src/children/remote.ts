import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import { type Level, type Logger, pino } from 'pino';
import type { Service, Storage } from '../jobs/service.js';

// What a master hands to its child processes, and how they take it. Functions stay with the master, and are called there.

/** An error loses its class on the way, so what it says about Redis is worked out here. */
export function remote<Args extends unknown[], Result>(
  call: (...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  return (...args) =>
    call(...args).catch((error) => {
      throw refusalOf(error);
    });
}

export function remoteStorage({ datasets, jobs, partitions, labels }: Service): Storage {
  return {
    datasets: { get: remote(datasets.get) },
    jobs: {
      kind: jobs.kind,
      get: remote(jobs.get),
      byKey: remote(jobs.byKey),
      add: remote(jobs.add),
      putPiece: remote(jobs.putPiece),
      document: remote(jobs.document),
      swapNames: remote(jobs.swapNames),
      report: remote(jobs.report),
    },
    partitions: { get: remote(partitions.get.bind(partitions)) },
    labels: { get: remote(labels.get) },
  };
}

export interface RemoteLog {
  level: string;
  /** Takes a line that pino wrote. */
  write(line: string): Promise<void>;
}

export function remoteLog(log: Logger): RemoteLog {
  return {
    level: log.level,
    async write(line) {
      const { level, msg, ...facts } = JSON.parse(line);
      const own = Object.entries(facts).filter(([name]) => !Object.hasOwn(log.bindings(), name));
      log[log.levels.labels[level] as Level](Object.fromEntries(own), msg);
    },
  };
}

export function openRemoteLog({ level, write }: RemoteLog): Logger {
  return pino({ level, base: null, timestamp: false }, { write: (line) => void write(line).catch(() => {}) });
}

/** Bytes may arrive at any offset of a message, and a partition's columns are read in place as float64. */
export function alignedStorage(storage: Storage): Storage {
  async function get(datasetId: string, index: number): Promise<Uint8Array> {
    const bytes = await storage.partitions.get(datasetId, index);
    return bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  }
  return { ...storage, partitions: { get } };
}
