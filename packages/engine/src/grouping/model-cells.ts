/** The few cells that a model keeps in place of the many that were joined. They send each of those to its shape. */
import { sequence } from '@pfkmeans/shared/numeric/random';
import { concat, NONE, rowOf, sumOf, takeRows } from '@pfkmeans/shared/numeric/rows';
import { plainRule } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { kmeans } from '../select/geometry/fits.js';
import {
  clusterMeans,
  membersOf,
  nearestCenters,
  type Sample,
  stretched,
  subset,
} from '../select/geometry/points.js';
import type { Context } from '../space/context.js';
import type { Joined } from './join-cells.js';
import { MODEL_CELLS } from './shape-parameters.js';

export interface ShapeRule {
  rule: Rule;
  scattered: number[];
}

/** The rows at unit length, without those that have none. */
export function directions(sample: Sample): Sample {
  const { values, weights, dims } = sample;
  const lengths = weights.map((_, row) => Math.sqrt(sumOf(rowOf(values, dims, row).map((x) => x * x))));
  const kept = [...lengths.keys()].filter((row) => lengths[row] > 0);
  return subset(
    stretched(
      sample,
      lengths.map((length) => 1 / length),
    ),
    kept,
  );
}

export async function modelCells(
  context: Context,
  small: Sample,
  joined: Joined,
  cosine: boolean,
): Promise<ShapeRule> {
  const random = sequence(context.stream('shapes/model'));
  const { dims } = small;
  // A part is a shape, or the background that is nearest to it.
  const parts = joined.labels.map((shape, cell) => 2 * shape + joined.scattered[cell]);
  const share = Math.min(1 / MODEL_CELLS.rowsEach, MODEL_CELLS.most / parts.length);
  let centers = NONE;
  let owners: number[] = [];
  function add(values: Float64Array, part: number): void {
    const weights = new Float64Array(values.length / dims).fill(1);
    const added = cosine ? directions({ ...small, values, weights }).values : values;
    centers = concat([centers, added]);
    owners.push(...new Array<number>(added.length / dims).fill(part));
  }
  for (const [part, members] of membersOf({ k: 2 * joined.k, labels: parts }).entries()) {
    if (members.length === 0) continue;
    const [[fit]] = await kmeans([subset(small, members)], Math.ceil(share * members.length), 1, random);
    add(fit.centers, part);
    await context.yieldTurn();
  }

  let { labels } = nearestCenters(small, centers);
  for (let round = 1; round <= MODEL_CELLS.rounds; round++) {
    // The small cells that lie in a cell of another shape get one of their own, and at first those of the other part too.
    const strays = new Map<number, number[]>();
    for (const [cell, part] of parts.entries()) {
      const owner = owners[labels[cell]] ?? -1;
      if (owner === part || (round > 1 && owner >> 1 === part >> 1)) continue;
      if (round > MODEL_CELLS.backgroundRounds && joined.scattered[cell]) continue;
      const key = labels[cell] * 2 * joined.k + part;
      strays.set(key, [...(strays.get(key) ?? []), cell]);
    }
    if (strays.size === 0) break;
    // A mean may lie among cells of another shape, so the later rounds take a small cell itself.
    for (const cells of strays.values())
      add(
        clusterMeans(subset(small, 2 * round > MODEL_CELLS.rounds ? cells.slice(0, 1) : cells)),
        parts[cells[0]],
      );
    ({ labels } = nearestCenters(small, centers));
  }

  const used = [...new Set(labels)].sort((a, b) => a - b);
  owners = used.map((cell) => owners[cell]);
  const shapes = [...new Set(owners.map((part) => part >> 1))];
  const clusters = Float64Array.from(owners, (part) => shapes.indexOf(part >> 1));
  return {
    rule: { ...plainRule(takeRows(centers, dims, used)), clusters },
    scattered: [...owners.keys()].filter((cell) => owners[cell] % 2 === 1),
  };
}
