import { useRef } from 'preact/hooks';
import { formatNumber } from '../result/format.js';
import { list } from './api.js';
import { Heading } from './heading.js';
import { Loaded, useLoad, Warnings } from './load.js';
import { Table } from './paged-list.js';
import type { Worker } from './records.js';
import { moment } from './words.js';

const REFRESH_MS = 2000;
const HEAD = ['Address', 'State', 'Load', 'Tasks run', 'Partitions', 'Cache', 'Threads', 'Kernel', 'Started'];

/** The workers, each with its tasks a second since the last look. */
function useWorkers() {
  const last = useRef({ at: 0, tasks: new Map<string, number>() });
  async function look(signal: AbortSignal) {
    const { items } = await list<Worker>('workers', Number.POSITIVE_INFINITY, signal);
    const before = last.current;
    last.current = { at: performance.now(), tasks: new Map(items.map(({ id, tasks }) => [id, tasks])) };
    const seconds = (last.current.at - before.at) / 1000;
    return items.map((worker) => {
      const earlier = before.tasks.get(worker.id);
      return { ...worker, rate: earlier === undefined ? undefined : (worker.tasks - earlier) / seconds };
    });
  }
  return useLoad(look, [], REFRESH_MS);
}

function loadOf({ busyWith = [], rate }: Pick<Worker, 'busyWith'> & { rate?: number }): string {
  const forJobs = rate ? `${rate.toFixed(1)} tasks/s` : busyWith.includes('job') && 'working on a job';
  const works = [forJobs, busyWith.includes('import') && 'importing'].filter(Boolean);
  return works.join(', ') || (rate === undefined ? 'measuring…' : 'idle');
}

function WorkerTable({ workers }: { workers: (Worker & { rate?: number })[] }) {
  const held = workers.reduce((sum, { partitions }) => sum + partitions, 0);
  return (
    <Table label="Workers" head={HEAD}>
      {workers.map(
        ({
          id,
          address,
          connected,
          busyWith,
          rate,
          tasks,
          partitions,
          bytes,
          threads,
          kernel,
          startedAt,
        }) => (
          <tr key={id}>
            <td>{address}</td>
            <td class={connected ? 'state succeeded' : 'state failed'}>
              {connected ? 'connected' : 'not connected'}
            </td>
            <td>{connected ? loadOf({ busyWith, rate }) : '–'}</td>
            <td>{formatNumber(tasks)}</td>
            <td>
              <progress aria-label="Share of the cached partitions" value={partitions} max={held || 1} />{' '}
              {partitions}
            </td>
            <td>{formatNumber(Math.ceil(bytes / 1e4) / 100)} MB</td>
            <td>{threads}</td>
            <td>{kernel}</td>
            <td>{moment(startedAt)}</td>
          </tr>
        ),
      )}
    </Table>
  );
}

export function WorkersPage() {
  return (
    <>
      <Heading text="Workers" />
      <section class="card">
        <Loaded load={useWorkers()} what="workers">
          {(workers) =>
            workers.length > 0 ? (
              <>
                <Warnings
                  warnings={workers.flatMap(({ address, trouble }) =>
                    trouble ? `The worker at ${address} cannot be used. ${trouble}` : [],
                  )}
                />
                <WorkerTable workers={workers} />
              </>
            ) : (
              <p>
                There is no worker, so jobs will wait. Start one with <code>pfk worker</code>, on the master's
                Redis.
              </p>
            )
          }
        </Loaded>
      </section>
    </>
  );
}
