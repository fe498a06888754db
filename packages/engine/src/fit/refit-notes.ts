/** What a refit says of its k, and of what has become of the model's clusters. */
import type { Model } from '@pfkmeans/shared/api/model';
import type { KSearch, Moves, Refit } from '@pfkmeans/shared/api/result';
import { listNames } from '../schema/column-refs.js';

/** What a new search has found. */
export type Verdict = Pick<KSearch, 'confidence' | 'reason' | 'structure'> & { k: number };

/** For each cluster, the model's that it carries on. */
export type Lineage = (number | undefined)[];

export function adviceOn(k: number, verdict: Verdict | undefined): Pick<Refit, 'betterK' | 'kReason'> {
  if (!verdict)
    return { kReason: 'An update keeps the number of clusters. Only a refit on all rows can judge it.' };
  if (verdict.k === k) return { kReason: `A new search of these rows also chooses k = ${k}.` };
  if (verdict.structure === 'one-group' || verdict.structure === 'division')
    return {
      kReason: `A new search finds no natural groups in these rows, so no other k is plainly better than ${k}.`,
    };
  if (verdict.confidence === 'low')
    return {
      kReason: `A new search leans to k = ${verdict.k}, but with low confidence, which is no reason to leave ${k}.`,
    };
  const kReason = `A new search of these rows chooses k = ${verdict.k}, with ${verdict.confidence} confidence. ${verdict.reason}`;
  return { betterK: verdict.k, kReason };
}

export const updateWarnings = ({ sizeLimits }: Model): string[] =>
  sizeLimits
    ? [
        "An update keeps the model's borders for size, but holds the clusters to no limit. A refit on all rows does.",
      ]
    : [];

export function refitWarnings(
  { names = [] }: Model,
  { flows }: Moves,
  sizes: number[],
  earlier: Lineage,
): string[] {
  const empty = [...sizes.keys()].filter((cluster) => sizes[cluster] === 0);
  const lost = names.filter((name, cluster): name is string => name !== null && !earlier.includes(cluster));
  const moved = earlier.flatMap((own, number) =>
    own === undefined || own === number ? [] : `${own} is now ${number}`,
  );
  const staying = new Map(flows.flatMap(({ from, to, rows }) => (earlier[to] === from ? [[to, rows]] : [])));
  const others = earlier.flatMap((own, cluster) =>
    own !== undefined && names[own] && 2 * (staying.get(cluster) ?? 0) < sizes[cluster] ? names[own] : [],
  );
  const left = earlier.flatMap((own, cluster) => {
    const gone = flows.reduce(
      (sum, { from, to, rows }) =>
        sum + (from === own && to !== cluster && earlier[to] !== undefined ? rows : 0),
      0,
    );
    return own !== undefined && names[own] && gone > (staying.get(cluster) ?? 0) ? names[own] : [];
  });
  const changed = [...new Set([...others, ...left])];
  return [
    changed.length > 0 &&
      `Most rows of ${listNames(changed)} have changed, so check that ${changed.length === 1 ? 'the name still fits' : 'the names still fit'}.`,
    empty.length > 0 &&
      `No row is in ${empty.length === 1 ? 'cluster' : 'clusters'} ${empty.join(', ')}. An empty cluster keeps its centre, its number and its name.`,
    lost.length > 0 && `No cluster carries on ${listNames(lost)}.`,
    moved.length > 0 && `The numbers end at ${sizes.length - 1}, so cluster ${moved.join(', and ')}.`,
  ].filter((warning) => warning !== false);
}

/** Rows whose cluster has only got another number have not moved. */
export function byLineage({ rows, flows }: Moves, earlier: Lineage): Moves {
  const marked = flows.map((flow) => ({ ...flow, stays: earlier[flow.to] === flow.from }));
  return {
    rows,
    movedRows: marked.reduce((sum, flow) => sum + (flow.stays ? 0 : flow.rows), 0),
    flows: marked,
  };
}
