import type { Access } from '@pfkmeans/shared/system/access';
import type { StepExecutor } from '@pfkmeans/shared/tasks/steps';
import type { Executor } from '@pfkmeans/shared/tasks/tasks';
import type { UnitOperations } from '@pfkmeans/shared/tasks/units';
import { type Logger, pino } from 'pino';
import { type CallLink, CallScheduler } from './call-scheduler.js';
import { type Owners, Placement } from './placement.js';
import { Scheduler } from './scheduler.js';
import { stepSender } from './step-sender.js';
import type { WorkerPlace } from './worker-link.js';
import { WorkerPool } from './worker-pool.js';

/**
 * How a master's child process gets to the workers. It opens links of its own to those that answer the master, so that
 * centres and sums never cross the master's event loop. Where there are no workers, it calls the master's runner.
 */
export type Reach =
  | { access: Access; places(): Promise<WorkerPlace[]> }
  | {
      run: Executor['run'];
      release(jobId: string): Promise<void>;
      units: UnitOperations & { threads: number };
    };

export interface Reached {
  executor: Executor;
  steps?: StepExecutor;
  owners(): Owners;
}

/** The links outlast a job, and follow the master's list for as long as some call can ask for it. */
let pool: WorkerPool<WorkerPlace> | undefined;
const sources = new Set<() => Promise<WorkerPlace[]>>();
let known: WorkerPlace[] = [];

async function placesNow(): Promise<WorkerPlace[]> {
  for (const ask of sources) {
    try {
      known = await ask();
      break;
    } catch {
      sources.delete(ask);
    }
  }
  return known;
}

/** This process's own links to the workers that answer its master. */
async function poolOf({ access, places }: Extract<Reach, { access: Access }>) {
  sources.add(places);
  // The master logs who comes and goes.
  pool ??= new WorkerPool(placesNow, pino({ enabled: false }), access, true);
  await pool.refresh();
  return pool;
}

/** The workers that can take a unit of an import. */
export async function reachReaders(reach: Reach): Promise<() => readonly CallLink[]> {
  if (!('run' in reach)) {
    const workers = await poolOf(reach);
    return () => workers.ready;
  }
  const { threads, unit } = reach.units;
  const call = (_name: string, ...args: Parameters<typeof unit>) => unit(...args);
  const own = { id: 'own', address: 'this process', threads, load: 0, ready: true, finishing: false };
  const only = [{ ...own, calls: { call } as CallLink['calls'] }];
  return () => only;
}

export async function reachWorkers(
  reach: Reach,
  log: Logger,
  earlier?: Owners,
  keptBytes?: number,
): Promise<Reached> {
  if ('run' in reach) {
    const release = (jobId: string) => void reach.release(jobId).catch(() => {});
    return { executor: { run: reach.run, release }, owners: () => [] };
  }
  const workers = await poolOf(reach);
  const placement = new Placement(earlier);
  return {
    executor: new Scheduler(workers, log, {}, placement, keptBytes),
    steps: stepSender(new CallScheduler(() => workers.ready, log)),
    owners: () => placement.settled(),
  };
}
