/** The loops over a sample, written out. The native ones must give the same bits. */
import { columnAt, concat, rowOf, squaredDistance, sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Matrix, SampleLoops, WeightedRows } from '@pfkmeans/shared/numeric/sample-loops';
import { transformRows } from '@pfkmeans/shared/numeric/transform';
import { eigenvalues } from './eigenvalues.js';

const rowsOf = ({ values, dims }: Matrix): number => values.length / dims;

const project: SampleLoops['project'] = (rows, axes) => {
  const { values, dims } = rows;
  const count = axes.length / dims;
  const out = new Float64Array(rowsOf(rows) * count);
  for (let row = 0, at = 0; at < out.length; row++) {
    for (let axis = 0; axis < count; axis++, at++)
      for (let j = 0; j < dims; j++) out[at] += values[row * dims + j] * axes[axis * dims + j];
  }
  return out;
};

const crossProducts: SampleLoops['crossProducts'] = (a, b) => {
  const out = new Float64Array(a.dims * b.dims);
  for (let row = 0; row < rowsOf(a); row++) {
    for (let i = 0; i < a.dims; i++)
      for (let j = 0; j < b.dims; j++)
        out[i * b.dims + j] += a.values[row * a.dims + i] * b.values[row * b.dims + j];
  }
  return out;
};

const sortedColumns: SampleLoops['sortedColumns'] = ({ values, dims }) =>
  concat(Array.from({ length: dims }, (_, j) => columnAt(values, dims, j).sort()));

const moments: SampleLoops['moments'] = ({ values, weights, dims }, { k, labels }, spread) => {
  const size = { none: 0, variances: dims, covariances: dims * dims }[spread];
  const [totals, sums, spreads] = [3, dims, size].map((each) => new Float64Array(k * each));
  labels.forEach((label, row) => {
    if (label < 0) return;
    for (let j = 0; j < dims; j++) sums[label * dims + j] += weights[row] * values[row * dims + j];
    totals[3 * label]++;
    totals[3 * label + 1] += weights[row];
    totals[3 * label + 2] += weights[row] * weights[row];
  });
  const means = sums.map((sum, at) => sum / (totals[3 * Math.floor(at / dims) + 1] || 1));
  const offset = new Float64Array(dims);
  labels.forEach((label, row) => {
    if (size === 0 || !(totals[3 * label + 1] > 0)) return;
    const root = Math.sqrt(weights[row] / totals[3 * label + 1]);
    for (let j = 0; j < dims; j++) offset[j] = root * (values[row * dims + j] - means[label * dims + j]);
    for (let i = 0, at = label * size; i < dims; i++) {
      if (spread === 'variances') spreads[at++] += offset[i] * offset[i];
      else for (let j = 0; j < dims; j++) spreads[at++] += offset[i] * offset[j];
    }
  });
  return { totals, means, spreads };
};

const neighbours: SampleLoops['neighbours'] = (rows, count, given) => {
  const { values, dims } = rows;
  const points = given ?? values;
  const indexes = new Int32Array(rowsOf(rows) * count).fill(-1);
  const squares = new Float64Array(indexes.length).fill(Number.POSITIVE_INFINITY);
  for (let row = 0, first = 0; first < indexes.length; row++, first += count) {
    for (let point = 0; point * dims < points.length; point++) {
      const square = squaredDistance(values, row, points, point, dims);
      let at = first + count - 1;
      if (!(square < squares[at]) || (!given && point === row)) continue;
      for (; at > first && square < squares[at - 1]; at--) {
        squares[at] = squares[at - 1];
        indexes[at] = indexes[at - 1];
      }
      squares[at] = square;
      indexes[at] = point;
    }
  }
  return { indexes, squares };
};

const distanceSums: SampleLoops['distanceSums'] = (rows, { values, weights, dims }, { k, labels }) => {
  const out = new Float64Array(rowsOf(rows) * k);
  for (let row = 0; row < rowsOf(rows); row++) {
    for (let point = 0; point < labels.length; point++)
      out[row * k + labels[point]] +=
        weights[point] * Math.sqrt(squaredDistance(rows.values, row, values, point, dims));
  }
  return out;
};

/** `draws` is [k][trials]. */
function seedOne({ values, weights, dims }: WeightedRows, k: number, draws: Float64Array): number[] {
  let costs = weights.map(() => Number.POSITIVE_INFINITY);
  return Array.from({ length: k }, (_, center) => {
    let total = 0;
    const running = (center === 0 ? weights : costs).map((chance) => {
      total += chance;
      return total;
    });
    const tried = Array.from(
      rowOf(draws, draws.length / k, center).subarray(0, center === 0 ? 1 : undefined),
      (draw) => {
        const row = running.findIndex((passed, at) => passed > draw * total || at === running.length - 1);
        const next = costs.map((cost, at) =>
          Math.min(cost, weights[at] * squaredDistance(values, at, values, row, dims)),
        );
        return { row, next, cost: sumOf(next) };
      },
    );
    const best = tried.reduce((least, trial) => (trial.cost < least.cost ? trial : least));
    costs = best.next;
    return best.row;
  });
}

const assign: SampleLoops['assign'] = (passes) =>
  concat(
    passes.map(({ rows, centers, labels, means }) => {
      const { indexes, squares } = neighbours(rows, 1, centers);
      const moved = indexes.filter((label, row) => label !== labels[row]).length;
      labels.set(indexes);
      const { totals, means: found } = moments(rows, { k: centers.length / rows.dims, labels }, 'none');
      means.set(
        found.map((mean, at) => (totals[3 * Math.floor(at / rows.dims) + 1] > 0 ? mean : centers[at])),
      );
      return Float64Array.of(moved, sumOf(squares.map((square, row) => rows.weights[row] * square)));
    }),
  );

const reassign: SampleLoops['reassign'] = ({ values, dims }, labels, models, margin) => {
  const { means, levels, steepness, homes } = models;
  labels.forEach((own, row) => {
    const square = squaredDistance(values, row, means, own, dims);
    if (square < homes[own]) return;
    let best = levels[own] - square * steepness[own] + margin;
    for (let other = 0; other < levels.length; other++) {
      if (!(steepness[other] < steepness[own])) continue;
      const level = levels[other] - squaredDistance(values, row, means, other, dims) * steepness[other];
      if (level > best) [best, labels[row]] = [level, other];
    }
  });
};

export const plainSampleLoops: SampleLoops = {
  transform: ({ values }, transform, out) => void transformRows(transform, values, out),
  project,
  crossProducts,
  sortedColumns,
  moments,
  eigenvalues: (covariances, size) =>
    concat(
      Array.from({ length: covariances.length / size / size }, (_, index) =>
        eigenvalues(rowOf(covariances, size * size, index), size),
      ),
    ),
  neighbours,
  distanceSums,
  seed: (samples, k, draws) =>
    Int32Array.from(
      samples.flatMap((rows, index) => seedOne(rows, k, rowOf(draws, draws.length / samples.length, index))),
    ),
  assign,
  reassign,
};
