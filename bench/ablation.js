// Fits a table again and again, each time with some of the search's parameters changed.
import { createHash } from 'node:crypto';
import { fitDataset } from '@pfkmeans/engine/fit/fit';
import { ingest } from '@pfkmeans/ingest/ingest';
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import * as categories from '../packages/engine/dist/select/tuning/categories.js';
import * as parameters from '../packages/engine/dist/select/tuning/parameters.js';
import { memoryStore } from '../test/support/memory-store.js';

/** Every parameter by its path, such as `SWEEP.starts.most`, with its usual value. */
export const USUAL = new Map();
let changed = {};
let read = new Set();

function watch(group, prefix) {
  for (const [name, value] of Object.entries(group)) {
    const path = `${prefix}.${name}`;
    if (value.constructor === Object) {
      watch(value, path);
      continue;
    }
    USUAL.set(path, value);
    const get = () => {
      read.add(path);
      return changed[path] ?? value;
    };
    Object.defineProperty(group, name, { get });
  }
}
for (const [name, group] of Object.entries({ ...parameters, ...categories })) watch(group, name);

/** Gives a function from changes, by path, to `{ k, confidence, labels, ari, classes, ms }`. */
export async function openTable({ input, options }, seed, threads) {
  const store = memoryStore();
  const table = await ingest(input(), {}, (index, bytes) => store.put('table', index, bytes));
  const executor = new TaskRunner({ store, threads });
  const control = { jobId: 'job', executor, local: localEngine({ threads }) };
  /** By what the search found. The rest of a fit follows from that, and is not run a second time. */
  const known = new Map();

  async function fit(changes) {
    [changed, read] = [changes, new Set()];
    const began = performance.now();
    const stop = new AbortController();
    let key;
    let ms;
    const save = (name, state) => {
      if (!name.endsWith('search')) return;
      ms = performance.now() - began;
      key = createHash('sha1')
        .update(JSON.stringify([state.transform, state.centers, state.kSearch.confidence]))
        .digest('hex');
      if (known.has(key)) stop.abort();
    };
    try {
      const done = await fitDataset({ ...table, id: 'table' }, fitOptionsSchema.parse({ ...options, seed }), {
        ...control,
        signal: stop.signal,
        checkpoints: { saved: () => undefined, save },
      });
      const labels = [];
      for await (const batch of done.labels()) for (const label of batch.labels) labels.push(label);
      const { k, kSearch, evaluation } = done.result;
      known.set(key, {
        k,
        confidence: kSearch?.confidence,
        labels,
        ari: evaluation.ari,
        classes: evaluation.classes?.length,
      });
    } catch (error) {
      if (!stop.signal.aborted) throw error;
    } finally {
      executor.release('job');
    }
    return { ...known.get(key), ms };
  }

  const usual = await fit({});
  const consulted = read;
  return async (changes = {}) =>
    Object.keys(changes).some((path) => consulted.has(path)) ? fit(changes) : usual;
}
