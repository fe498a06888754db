// The steps of a fit, with a transform of the test's choosing where the options would give one.

import { ingest } from '@pfkmeans/ingest/ingest';
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { identityTransform } from '@pfkmeans/shared/numeric/transform';
import { MemoryStore } from '@pfkmeans/shared/stores/memory-store';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import { planFit } from '../../packages/engine/dist/columns/plan.js';
import { settleColumns } from '../../packages/engine/dist/columns/settle-columns.js';
import { evaluate } from '../../packages/engine/dist/explain/evaluate.js';
import { findCenters } from '../../packages/engine/dist/fit/find-centers.js';
import { makeModel } from '../../packages/engine/dist/model/make-model.js';
import { describePreparation } from '../../packages/engine/dist/preparation/describe.js';
import { openPrepared, openRaw } from '../../packages/engine/dist/preparation/prepare.js';
import { farthestOf } from '../../packages/engine/dist/report/farthest.js';
import { sampleOf } from '../../packages/engine/dist/report/sample.js';
import { Context } from '../../packages/engine/dist/space/context.js';
import { labelsOf } from '../../packages/engine/dist/space/labels.js';
import { makeSpans } from '../../packages/engine/dist/space/view.js';
import { blobs, randomSource } from './fit-rows.js';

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

/** With an `executor`, `store` is where its workers read. `views` are those of the tasks, in their order. */
export async function fitThrough(
  rows,
  transform,
  given,
  { store = new MemoryStore(), executor, ...engine } = {},
) {
  const id = 'a'.repeat(24);
  const table = await ingest({ kind: 'rows', rows }, {}, (index, bytes) => store.put(id, index, bytes));
  const dataset = { ...table, id };
  const options = fitOptionsSchema.parse(given);
  const context = new Context(options, localEngine(engine));
  const runner = executor ?? new TaskRunner({ store, ...engine });
  const views = [];
  const run = (request) => {
    if (request.view.id !== views.at(-1)) views.push(request.view.id);
    return runner.run(request);
  };
  const placement = {
    executor: { run, release: (jobId) => runner.release(jobId) },
    jobId: id,
    spans: makeSpans(dataset.partitionRows, options.partitions),
  };
  const plan = planFit(dataset, options, await settleColumns(dataset, options, placement));
  const raw = await openRaw(context, dataset, plan, placement);
  const { view, space } = await openPrepared(context, plan, placement, raw, transform);
  const { final } = await findCenters(context, space, plan.k);
  const subject = { table: dataset, space, view, raw: raw.space, plan, final };
  const { evaluation, centers } = await evaluate(context, subject);
  const result = { columns: plan.names, centers, sizes: [...final.counts], cost: final.cost, evaluation };
  const [labels, distances] = [[], []];
  for await (const batch of labelsOf(space, final.rule)) {
    labels.push(...batch.labels);
    distances.push(...batch.distances);
  }
  const answer = {
    ...result,
    labels,
    distances,
    preparation: describePreparation(options.scale, plan.names, raw.space, transform),
    model: makeModel(dataset, options, view, { centers, scaledCenters: final.centers }),
    sample: await sampleOf(context, subject, result),
    farthest: await farthestOf(subject, result),
  };
  runner.release(id);
  return { answer, views };
}
