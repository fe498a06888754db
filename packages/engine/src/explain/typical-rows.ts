import type { TypicalRow } from '@pfkmeans/shared/api/evaluation';
import { uniformAt } from '@pfkmeans/shared/numeric/random';
import { NONE } from '@pfkmeans/shared/numeric/rows';
import { type CellSample, readCells } from './cell-sample.js';
import { TYPICAL } from './limits.js';
import type { Described } from './name-columns.js';
import { hasShapes, type Subject } from './subject.js';

/** The probe only tells copies from other rows, so it need not follow the seed. */
const PROBE_STREAM = 1;

/** Whether nearly every row has a value of its own. */
export function isDistinct(sample: CellSample, column: number): boolean {
  const values = new Set(sample.cellsOf(column));
  values.delete(Number.NaN);
  return values.size >= TYPICAL.leastDistinct * sample.ids.length;
}

/** The first of the columns whose cells in these rows are short enough for names. */
async function readNames(subject: Subject, rows: number[], columns: number[]) {
  for (const column of columns.slice(0, TYPICAL.mostCandidates)) {
    const cells = rows.map((row) => ({ row, column }));
    const names = await readCells(subject, cells);
    const length = names.reduce((sum, name) => sum + name.length, 0);
    if (length <= TYPICAL.longestMean * rows.length)
      return { names, nameColumn: subject.table.columns[column].name };
  }
  return undefined;
}

/** The centres, moved to where they would be without wild values; or none, where nothing would move them far. */
function usualCenters(subject: Subject, { fenced, prepared }: Described): Float64Array {
  const { space, view, final } = subject;
  // A metric comes with clipping, and cosine with unit length.
  if (fenced.length === 0 || space.cosine || view.transform.metric.length > 0 || hasShapes(subject))
    return NONE;
  const moved = new Set(fenced.flatMap(({ block, fences }) => fences.map((_, i) => block.firstFeature + i)));
  return final.centers.map((value, at) => (moved.has(at % space.dims) ? prepared.clusterMeans[at] : value));
}

/** Up to `most` rows of each cluster, the nearest to its centre first. Of equal points there is one. */
export async function centralRows(subject: Subject, described: Described, most: number): Promise<number[][]> {
  const { space, final } = subject;
  const { min, max } = space.extent;
  const probe = min.slice(0, space.dims).map((low, j) => low + uniformAt(PROBE_STREAM, j) * (max[j] - low));
  const count = final.counts.length > TYPICAL.manyClusters ? 1 : most;
  const args = { rule: final.rule, grid: space.grid, count, probe, points: usualCenters(subject, described) };
  const { ids, keys } = await space.run('central', args);
  const central = Array.from(final.counts, (): number[] => []);
  for (const [i, row] of ids.entries()) central[keys[i]].push(row);
  return central;
}

/** Each cluster's `rows`, named by one of the `naming` columns if one will do. */
export async function typicalRowsOf(
  subject: Subject,
  rows: number[][],
  naming: number[],
): Promise<{ typicalRows: TypicalRow[][]; nameColumn?: string }> {
  const { names = [], nameColumn } = (await readNames(subject, rows.flat(), naming)) ?? {};
  const unused = names.values();
  const typicalRows = rows.map((own) =>
    own.map((row) => {
      const name = unused.next().value;
      return { row, ...(name && { name }) };
    }),
  );
  return { typicalRows, nameColumn };
}
