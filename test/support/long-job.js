// A job that is long enough to be disturbed, and the answer by which it is judged.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { fitJson } from './pfk.js';
import { until } from './process.js';

const digest = (text) => createHash('sha256').update(text).digest('hex');

/** Rows with no clusters in them, on which Lloyd takes long enough to be disturbed. Some lack a value. */
export function generateTable(folder, rows) {
  const cell = fc.noBias(fc.integer({ min: -1e9, max: 1e9 }));
  const cells = fc.sample(cell, { seed: 1, numRuns: rows * 6 }).map((value, i) => value / 7 ** (i % 6));
  const lines = Array.from({ length: rows }, (_, row) =>
    [`row ${row % 9}`, row % 997 ? cells[row * 6] : '', ...cells.slice(row * 6 + 1, row * 6 + 6)].join(),
  );
  const path = join(folder, 'table.csv');
  writeFileSync(path, `name,a,b,c,d,e,f\n${lines.join('\n')}\n`);
  return path;
}

/** All of a result that may not depend on where it ran. JSON keeps every bit of a number. */
function answerOf({ timings, history, kernel, ...result }, labels) {
  return { ...result, costs: history.map(({ cost }) => cost), labels: digest(labels) };
}

export async function fitByCommand(folder, file, options, ...more) {
  const flags = Object.entries(options).flatMap(([name, value]) => [
    `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`,
    value,
  ]);
  const labels = join(folder, 'labels.csv');
  const result = await fitJson([file, ...flags, '--labels', labels, ...more]);
  return answerOf(result, readFileSync(labels));
}

export async function answerOfJob(api, id) {
  const job = await api.finished(id);
  if (job.state !== 'succeeded') throw new Error(`The job is ${job.state}: ${job.error?.detail}`);
  return answerOf(job.result, await api.get(`/v1/jobs/${id}/labels`));
}

export async function tasksByWorker(api) {
  const { items } = await api.get('/v1/workers');
  return new Map(items.map(({ id, tasks }) => [id, tasks]));
}

/** Resolves when every worker has run more tasks than `before` says. */
export function allWorked(api, workers, before) {
  return until(async () => {
    const after = await tasksByWorker(api);
    return workers.every(({ id }) => after.get(id) > before.get(id));
  }, 'all workers to report tasks');
}

/**
 * Submits a job and returns it stuck in Lloyd's iterations, on a task of `worker`, which is frozen.
 * The worker runs only in short bursts until then, so that no machine is fast enough to finish first.
 * A job that is caught only after the last of its `iterations` is let go, and another is tried.
 */
export async function stuckInLloyd(api, worker, dataset, options, iterations = Infinity) {
  // A master starts a job without a worker that has not yet answered it.
  await until(async () =>
    (await api.get('/v1/workers')).items.some(({ id, connected }) => id === worker.id && connected),
  );
  for (let tries = 0; tries < 5; tries++) {
    const { id } = await api.submit(dataset.id, options);
    for (;;) {
      worker.signal('SIGSTOP');
      await sleep(120);
      let job = await api.get(`/v1/jobs/${id}`);
      if (job.progress?.phase === 'lloyd' && !job.finishedAt) {
        // Time for the other workers to answer, and for the next task to be sent.
        await sleep(400);
        job = await api.get(`/v1/jobs/${id}`);
        if (!job.finishedAt && job.progress.done < iterations) return job;
      }
      worker.signal('SIGCONT');
      if (job.finishedAt) break;
      await sleep(10);
    }
  }
  throw new Error('Five jobs ended before they could be disturbed.');
}
