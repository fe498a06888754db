// Small samples and the parts around them, for the unit tests of the search.
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { identityTransform } from '@pfkmeans/shared/numeric/transform';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';
import { randomSource } from '../../../../test/support/fit-rows.js';
import { summarise } from '../../dist/select/columns/summary.js';
import { membersOf } from '../../dist/select/geometry/points.js';
import { Explorer } from '../../dist/select/likelihood/explorer.js';
import { gaussianOf } from '../../dist/select/likelihood/gaussian.js';
import { SearchRows } from '../../dist/select/rows.js';
import { Sweep } from '../../dist/select/stability/sweep.js';
import { Context } from '../../dist/space/context.js';

export { close } from '../kmeans/laws.js';
export { identityTransform, randomSource };

export const list = (length, item) => Array.from({ length }, (_, i) => item(i));
export const floats = (values) => Float64Array.from(values.flat());
export const contextFor = (options = {}) => new Context(fitOptionsSchema.parse(options), localEngine({}));
export const labelling = (labels) => ({ k: Math.max(...labels) + 1, labels: Int32Array.from(labels) });

export const sampleOf = (rows, weights = rows.map(() => 1)) => ({
  dims: rows[0].length,
  values: floats(rows),
  weights: floats(weights),
});

/** Gaussian groups around `centers`. Row i is in group i % centers.length. */
export function groups(centers, each = 100, { seed = 1, spread = () => 1 } = {}) {
  const { normal } = randomSource(seed);
  const labels = list(each * centers.length, (i) => i % centers.length);
  const rows = labels.map((label) => centers[label].map((x, j) => x + spread(label, j) * normal()));
  return { rows, sample: sampleOf(rows), truth: labelling(labels), centers: floats(centers) };
}

export const TRIANGLE = [
  [0, 0],
  [10, 0],
  [5, 9],
];
/** Two pairs of groups, with the widest gap between the pairs. */
export const PAIRS = [
  [0, 0],
  [0, 7],
  [40, 0],
  [40, 7],
];

function extentOf(rows) {
  const bound = (pick) => floats(rows[0].map((_, j) => pick(...rows.map((row) => row[j]))));
  return { min: bound(Math.min), max: bound(Math.max) };
}

export const columnsOf = (rows) => summarise(sampleOf(rows), extentOf(rows));
export const columnFrom = (values) => columnsOf(values.map((value) => [value]))[0];
export const searchRows = (rows, context = contextFor()) =>
  new SearchRows(context, sampleOf(rows), extentOf(rows));
export const plainSolution = (centers) => ({
  transform: identityTransform(centers[0].length),
  centers: floats(centers),
});

/** The rows as they are, in the form that the likelihood takes. */
export function asProjection(sample) {
  const size = sample.weights.length;
  return { ...sample, weights: sample.weights.map(() => 1 / size), size, priorVariance: 1 };
}

export const gaussiansOf = ({ sample, truth }) =>
  membersOf(truth).map((rows) => gaussianOf(sample, asProjection(sample), rows));

export const inSpace = (sample, work, context = contextFor()) =>
  context.onPoints({ dims: sample.dims, cosine: false }, sample, (space) => work(space, context));

export const exploring = (sample, work) =>
  inSpace(sample, (space, context) => work(new Explorer(context, space, sample, asProjection(sample))));

export async function sweepOf(sample, { last = 8, learns = false } = {}) {
  const sweep = new Sweep(contextFor(), sample, sample, learns, []);
  await sweep.run(2, last);
  return sweep;
}
