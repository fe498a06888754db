/** The groups of cells that are denser than the valleys around them, by more than chance would make them. */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { type Density, type Link, Sets } from './density.js';
import { DENSITY, PEAK } from './shape-parameters.js';

/** Cells that are joined at some reach. They lie side by side in the tree's order. */
interface Group {
  start: number;
  size: number;
  rows: number;
  /** How clearly it stands above the valley at which it is joined to another. From 1 on, chance does not explain it. */
  evidence: number;
  parts?: [Group, Group];
}

/** How the cells join as the density falls, at one scale. */
export interface Tree {
  order: Int32Array;
  /** Each after its parts. Single cells are left out. */
  groups: Group[];
}

export interface Peak {
  /** The cells that first stood out, and all that join them before they meet another peak. */
  core: Int32Array;
  extent: Int32Array;
  evidence: number;
}

/** The mean root of the rows within `reach` of the group's cells. Roots of counts all vary alike. */
function heightOf(density: Density, order: Int32Array, { start, size }: Group, reach: number): number {
  const probes = Math.min(size, DENSITY.probes);
  let [sum, weight] = [0, 0];
  for (let probe = 0; probe < probes; probe++) {
    const cell = order[start + Math.floor(((probe + 0.5) * size) / probes)];
    sum += density.rows[cell] * Math.sqrt(density.rowsWithin(cell, reach));
    weight += density.rows[cell];
  }
  return sum / weight;
}

/** `links` are the tree at this `scale`. Below a reach of `finest`, gaps come from rounding. */
export function growTree(density: Density, links: Link[], scale: number, finest: number): Tree {
  const sets = new Sets(density.size);
  const leaves = Array.from(density.rows, (rows): Group => ({ start: 0, size: 1, rows, evidence: 0 }));
  const tops = [...leaves];
  const groups = links.map(({ from, to }) => {
    const [a, b] = [tops[sets.find(from)], tops[sets.find(to)]];
    sets.join(from, to);
    const group: Group = {
      start: 0,
      size: a.size + b.size,
      rows: a.rows + b.rows,
      evidence: 0,
      parts: [a, b],
    };
    tops[sets.find(from)] = group;
    return group;
  });
  for (const { start, parts } of groups.toReversed())
    if (parts) [parts[0].start, parts[1].start] = [start, start + parts[0].size];
  const places = Int32Array.from(leaves, ({ start }) => start);
  const order = new Int32Array(density.size);
  for (const [cell, place] of places.entries()) order[place] = cell;

  const leastRows = Math.max(scale, PEAK.leastShare * sumOf(density.rows));
  const isLarge = ({ size, rows }: Group): boolean => size >= PEAK.fewestCells && rows >= leastRows;
  for (const [at, { parts }] of groups.entries()) {
    const { reach } = links[at];
    if (!parts?.every(isLarge) || reach <= finest) continue;
    for (const [own, other] of [parts, parts.toReversed()]) {
      const height = heightOf(density, order, own, reach);
      let border = 0;
      for (const cell of order.subarray(own.start, own.start + own.size))
        if (density.touches(cell, PEAK.borderReach * reach, places, other.start, other.start + other.size))
          border += density.rows[cell];
      // The border's length, in circles of this reach. A valley must be deep in each of them.
      const length = border / (height * height) || 0;
      own.evidence =
        (height - Math.sqrt(scale)) /
        (PEAK.wideBorder + (PEAK.narrowBorder - PEAK.wideBorder) / (1 + length));
    }
  }
  return { order, groups };
}

/** The finest groups with at least this evidence. */
function peaksIn({ order, groups }: Tree, least: number): Peak[] {
  const cellsOf = ({ start, size }: Group): Int32Array => order.subarray(start, start + size);
  const held = new Map<Group, Peak[]>();
  let peaks: Peak[] = [];
  for (const group of groups) {
    const [a = [], b = []] = (group.parts ?? []).map((part) => {
      const { evidence } = part;
      const own = held.get(part);
      if (!own) return evidence >= least ? [{ core: cellsOf(part), extent: cellsOf(part), evidence }] : [];
      if (own.length === 1)
        own[0] = { ...own[0], extent: cellsOf(part), evidence: Math.max(own[0].evidence, evidence) };
      return own;
    });
    peaks = a.length > 0 && b.length > 0 ? [...a, ...b] : a.length > 0 ? a : b;
    if (peaks.length > 0) held.set(group, peaks);
  }
  return peaks.length === 1 ? [{ ...peaks[0], extent: order }] : peaks;
}

export interface Seeds {
  /** By cell: its peak, or -1. */
  labels: Int32Array;
  /** By cell: 1 in the core of a peak. */
  cores: Uint8Array;
  /** By peak. */
  evidence: number[];
}

/** The peaks of all scales, each once. One that holds several of another scale gives way to them. */
export function findPeaks(trees: Tree[], least: number): Seeds {
  const labels = new Int32Array(trees[0].order.length).fill(-1);
  const kept: Peak[] = [];
  const all = trees.flatMap((tree) => peaksIn(tree, least)).sort((a, b) => a.extent.length - b.extent.length);
  const inside = new Int32Array(labels.length).fill(-1);
  for (const [index, peak] of all.entries()) {
    for (const cell of peak.extent) inside[cell] = index;
    const held = kept.filter(
      ({ core }) => 2 * core.filter((cell) => inside[cell] === index).length >= core.length,
    );
    if (held.length === 1) held[0].evidence = Math.max(held[0].evidence, peak.evidence);
    if (held.length > 0 || 2 * peak.core.filter((cell) => labels[cell] >= 0).length >= peak.core.length)
      continue;
    for (const cell of peak.extent) if (labels[cell] < 0) labels[cell] = kept.length;
    kept.push(peak);
  }
  const cores = new Uint8Array(labels.length);
  for (const { core } of kept) for (const cell of core) cores[cell] = 1;
  return { labels, cores, evidence: kept.map(({ evidence }) => evidence) };
}
