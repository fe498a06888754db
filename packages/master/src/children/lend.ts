// What a master hands to its child processes. Functions stay here, and are called from there.
import { refusalOf } from '@pfkmeans/shared/redis/refusal';
import type { Level, Logger } from 'pino';
import type { Service, Storage } from '../jobs/service.js';

/** An error loses its class on the way, so what it says about Redis is worked out here. */
export function lent<Args extends unknown[], Result>(
  call: (...args: Args) => Promise<Result>,
): (...args: Args) => Promise<Result> {
  return (...args) =>
    call(...args).catch((error) => {
      throw refusalOf(error);
    });
}

export function lendStorage({ catalog, partitions, labels }: Service): Storage {
  return {
    catalog: {
      dataset: lent(catalog.dataset.bind(catalog)),
      job: lent(catalog.job.bind(catalog)),
      jobByKey: lent(catalog.jobByKey.bind(catalog)),
      addJob: lent(catalog.addJob.bind(catalog)),
      putPiece: lent(catalog.putPiece.bind(catalog)),
      document: lent(catalog.document.bind(catalog)),
      report: lent(catalog.report.bind(catalog)),
    },
    partitions: { get: lent(partitions.get.bind(partitions)) },
    labels: { get: lent(labels.get.bind(labels)) },
  };
}

export interface LentLog {
  level: string;
  /** Takes a line that pino wrote. */
  write(line: string): Promise<void>;
}

export function lendLog(log: Logger): LentLog {
  return {
    level: log.level,
    async write(line) {
      const { level, msg, ...facts } = JSON.parse(line);
      const own = Object.entries(facts).filter(([name]) => !Object.hasOwn(log.bindings(), name));
      log[log.levels.labels[level] as Level](Object.fromEntries(own), msg);
    },
  };
}
