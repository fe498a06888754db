/** Corrections to the score's choice, for clusters that are not Gaussian or that overlap much. */
import { dot } from '../principal-axes.js';
import { neighboursOf } from './merge.js';
import { bridge, profileOf } from './profile.js';
import type { Candidate, Search } from './search.js';
import { joinedShape, type Shape } from './shape.js';

const MOST_ROUNDS = 10;

function bridgeOf(search: Search, a: Shape, b: Shape): number {
  const line = b.mean.map((value, j) => value - a.mean[j]);
  const square = dot(line, 0, line, 0, line.length);
  const rows = [...search.rowsOf(a), ...search.rowsOf(b)];
  return bridge(
    profileOf(
      search.scene,
      rows,
      a.mean,
      line.map((value) => value / square),
    ),
  );
}

/**
 * Several Gaussians fit a skewed or long-tailed cluster better than one. Neighbours with no dip in density
 * between them are such pieces, and are joined, though never into a single cluster.
 */
export async function joinAtRidges(search: Search, start: Candidate): Promise<Candidate> {
  let current = start;
  for (let round = 0; round < MOST_ROUNDS && current.k > 2; round++) {
    const { shapes } = current;
    const pairs = shapes
      .flatMap((a) => neighboursOf(a, shapes).map((b) => ({ a, b, height: bridgeOf(search, a, b) })))
      .filter(({ height }) => height >= 1)
      .sort((x, y) => y.height - x.height);
    if (pairs.length === 0) break;
    const alone = new Set(shapes);
    const joined: Shape[] = [];
    for (const { a, b } of pairs) {
      if (!alone.has(a) || !alone.has(b) || alone.size + joined.length === 2) continue;
      alone.delete(a);
      alone.delete(b);
      joined.push(joinedShape(a, b));
    }
    current = await search.settle(search.centersOf([...alone, ...joined]));
  }
  return current;
}

/** Gaussians that overlap much score better as one, though the density shows two. */
export async function splitAtDips(search: Search, start: Candidate): Promise<Candidate> {
  let current = start;
  for (let round = 0, before = 0; round < MOST_ROUNDS && current.k > before; round++) {
    before = current.k;
    // Flat clusters show a dip this deep by chance in under one search in a hundred, however many they are.
    const deep = Math.sqrt(2 * Math.log(20 * current.k));
    current = await search.split(current, ({ dip }) => dip > deep);
  }
  return current;
}
