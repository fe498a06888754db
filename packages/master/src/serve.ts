import type { AddressInfo } from 'node:net';
import { setFlagsFromString } from 'node:v8';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { joinAddress } from '@pfkmeans/shared/system/listen-address';
import type { Logger } from 'pino';
import { Children, type ChildSettings, type Master } from './children/children.js';
import { runImport } from './children/run-import.js';
import { runJob } from './children/run-job.js';
import { nothingRecent, type Service } from './jobs/service.js';
import { createApp } from './rest/app.js';
import type { ApiSettings } from './rest/settings.js';
import { startUpkeep } from './upkeep.js';

export interface ServeSettings extends ChildSettings, ApiSettings {
  /** `file://` or `s3://`: where new partitions and labels go. Redis unless given. */
  store?: string;
  /** The prefixes that imports may read. None unless given. */
  allowSource?: string[];
  /** The sentence models that jobs may name. None unless given. */
  allowModel?: string[];
  host: string;
  /** 0 takes any free port. */
  port: number;
  maxUploadBytes: number;
  /** The most jobs that may be queued or running; 1,000 unless given. */
  maxQueued?: number;
  /** How long finished jobs and unused data sets are kept; for ever unless given. */
  keepMs?: number;
  log: Logger;
}

export interface RunningMaster {
  url: string;
  /** Jobs and imports under way go back to the queue. */
  close(): Promise<void>;
}

/** What differs between a master on Redis and one in memory. */
type Backend = Omit<
  Service,
  'allowSource' | 'allowModel' | 'maxQueued' | 'maxUploadBytes' | 'recent' | 'log'
> & {
  upkeepMs: number;
};

/** Serves REST, and runs jobs and imports. `open` adds to `opened` what must be closed, which is done last first. */
export async function serve(
  settings: ServeSettings,
  open: (opened: (() => unknown)[], children: Children) => Promise<Backend>,
): Promise<RunningMaster> {
  const { host, port, log, allowSource = [], allowModel = [], maxQueued = 1000, maxUploadBytes } = settings;
  // V8 would take requests that wait for their turn for lasting objects, and then all that they refer to lasts too.
  setFlagsFromString('--no-allocation-site-pretenuring');
  const children = new Children(settings);
  const opened: (() => unknown)[] = [() => children.close()];
  async function close(): Promise<void> {
    for (const closeOne of opened.splice(0).reverse()) await closeOne();
  }
  try {
    const { upkeepMs, ...backend } = await open(opened, children);
    const recent = nothingRecent();
    const service: Master = {
      ...backend,
      children,
      allowSource,
      allowModel,
      maxQueued,
      maxUploadBytes,
      recent,
      log,
    };
    const app = createApp(service, settings);
    // The queues are first to stop, so that jobs do not wait for requests to drain.
    const stopQueues = () => Promise.all(Object.values(service.queues).map((queue) => queue.stop()));
    opened.push(...startUpkeep(service, upkeepMs, settings.keepMs), () => app.close(), stopQueues);
    await app
      .listen({ host, port, listenTextResolver: (url) => `Master listening at ${url}` })
      .catch((error) => {
        throw new PfkError('unavailable', `Cannot listen on ${joinAddress(host, port)}: ${error.message}`);
      });
    service.queues.job.consume((lease) => runJob(service, lease));
    service.queues.import.consume((lease) => runImport(service, lease));
    const scheme = settings.access?.tls ? 'https' : 'http';
    return { url: `${scheme}://${joinAddress(host, (app.server.address() as AddressInfo).port)}`, close };
  } catch (error) {
    await close();
    throw error;
  }
}
