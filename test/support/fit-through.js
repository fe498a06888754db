// Fits that start from a model, which is how a test chooses the transform or the rule.

import { fitDataset } from '@pfkmeans/engine/fit/fit';
import { ingest } from '@pfkmeans/ingest/ingest';
import { parseFromModel } from '@pfkmeans/shared/api/from-model';
import { parseModel } from '@pfkmeans/shared/api/model';
import { listRows } from '@pfkmeans/shared/numeric/rows';
import { identityTransform, transformRows } from '@pfkmeans/shared/numeric/transform';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import { blobs, randomSource } from './fit-rows.js';
import { memoryStore } from './memory-store.js';

/** Five columns, of which `b` and `d` are skewed and `c` has gaps, then a weight and a class. */
export function skewedRows(count) {
  return blobs({ rows: count, dims: 5, k: 4, apart: 2 }).map(([a, b, c, d, e], i) => ({
    a: i === 8 ? 1e9 : a,
    b: Math.exp(b),
    c: i % 41 === 0 ? null : Math.round(100 * c) / 100,
    d: Math.floor(Math.exp(d / 2)),
    e: Math.round(e),
    weight: (i % 7) / 3,
    kind: e > 0 ? 'up' : 'down',
  }));
}

/** Every step, for `skewedRows`. */
export function everyStep() {
  const { normal } = randomSource(3);
  const transform = identityTransform(5);
  transform.low.set([-50, 1e-9, -2, 0]);
  transform.high[0] = 12;
  transform.logShift[1] = 0;
  transform.logShift[3] = 0.5;
  transform.offset.set([0.3, -1, 0, 0.7, 2]);
  transform.factor.set([0.4, 1.1, 1, 3, 1]);
  transform.metric = Float64Array.from({ length: 25 }, (_, at) => Number(at % 6 === 0) + normal() / 4);
  return transform;
}

/** With an `executor`, `store` is where its workers read. `views` are those of the fit's tasks, in their order. */
export async function refitRows(
  rows,
  model,
  options = {},
  { store = memoryStore(), executor, ...engine } = {},
) {
  const id = 'a'.repeat(24);
  const table = await ingest({ kind: 'rows', rows }, {}, (index, bytes) => store.put(id, index, bytes));
  const runner = executor ?? new TaskRunner({ store, ...engine });
  const views = [];
  const run = (request) => {
    if (request.view.id !== views.at(-1)) views.push(request.view.id);
    return runner.run(request);
  };
  const control = {
    jobId: id,
    executor: { run, release: (jobId) => runner.release(jobId) },
    local: localEngine(engine),
  };
  const fit = await fitDataset(
    { ...table, id },
    parseFromModel(options, parseModel(model, 'The model')),
    control,
  );
  const [labels, distances] = [[], []];
  for await (const batch of fit.labels()) {
    labels.push(...batch.labels);
    distances.push(...batch.distances);
  }
  const { sample, farthest } = await fit.reportParts({});
  runner.release(id);
  const { timings: _timings, kernel: _kernel, history: _history, ...result } = fit.result;
  return { answer: { ...result, labels, distances, model: await fit.model(), sample, farthest }, views };
}

/** Clusters the first columns of `rows` through a transform, from the first `k` rows that have no gap. */
export function fitThrough(
  rows,
  transform,
  { k, missing = 'skip', distance = 'euclidean', ...options },
  engine,
) {
  const { low, high, logShift, offset, factor, metric } = transform;
  const dims = offset.length;
  const columns = Object.keys(rows[0]);
  const finite = (value) => (Number.isFinite(value) ? value : undefined);
  const centers = rows
    .map((row) => Object.values(row).slice(0, dims))
    .filter((values) => !values.includes(null))
    .slice(0, k);
  const model = {
    format: 'pfkmeans-model',
    version: 2,
    table: { header: true, columns },
    missing,
    scale: 'auto',
    distance,
    features: columns.slice(0, dims).map((column, j) => ({
      column,
      fill: missing === 'mean' ? 0.25 : undefined,
      low: finite(low[j]),
      high: finite(high[j]),
      logShift: finite(logShift[j]),
      offset: offset[j],
      factor: factor[j],
    })),
    metric: metric.length > 0 ? listRows(metric, dims) : null,
    centers,
    scaledCenters: listRows(transformRows(transform, Float64Array.from(centers.flat())), dims).map((point) =>
      distance === 'cosine' ? point.map((value) => value / Math.hypot(...point)) : point,
    ),
  };
  return refitRows(rows, model, options, engine);
}
