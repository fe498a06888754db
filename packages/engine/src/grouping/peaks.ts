/** The groups of cells that are denser than the valleys around them, by more than chance would make them. */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { type Density, type Link, Sets } from './density.js';
import { CHANCE, DENSITY, PEAK, WIDTH } from './shape-parameters.js';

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

/** The mean of a figure over the group's rows, from some of its cells. */
function meanIn(
  density: Density,
  cells: Int32Array,
  figure: (cell: number) => number,
  most = DENSITY.probes,
): number {
  const probes = Math.min(cells.length, most);
  let [sum, weight] = [0, 0];
  for (let probe = 0; probe < probes; probe++) {
    const cell = cells[Math.floor(((probe + 0.5) * cells.length) / probes)];
    sum += density.rows[cell] * figure(cell);
    weight += density.rows[cell];
  }
  return sum / weight;
}

/** 0 for a group that is a line, and 1 for one that fills its space. */
function widthOf(density: Density, cells: Int32Array, rows: number): number {
  const { fewest, most, share, line, plane, solid } = WIDTH;
  const many = Math.max(fewest, Math.min(most, rows * share));
  const ratio = meanIn(density, cells, (cell) => density.radius(cell, many / 4) / density.radius(cell, many));
  return Math.min(1, Math.max(0, (ratio - line) / ((density.cells.dims > 2 ? solid : plane) - line)));
}

/**
 * How deep a valley chance may make beside a group. Any gap breaks a line, but a plane breaks only where a whole row of
 * gaps meet, and so does a line that runs along the other group. `border` is how far it does, in circles of the reach.
 */
function chanceDepth(width: number, border: number, scale: number, cells: number): number {
  const at = ({ least, perRow }: typeof CHANCE.plane): number => least + perRow / scale;
  const tries = Math.max(CHANCE.few.least, Math.min(1, Math.sqrt(Math.sqrt(cells / CHANCE.few.cells))));
  const alone = (1 - width) * CHANCE.line + width * tries * at(CHANCE.plane);
  return at(CHANCE.alongside) + (alone - at(CHANCE.alongside)) / Math.max(1, border / CHANCE.shortBorder);
}

/** Where two groups meet. `places` has each cell's place in `order`. */
interface Valley extends Link {
  scale: number;
  order: Int32Array;
  places: Int32Array;
}

/** The root of the rows within `reach` of a cell, on average. Roots of counts all vary alike. */
const heightOf = (density: Density, cells: Int32Array, reach: number): number =>
  meanIn(density, cells, (cell) => Math.sqrt(density.rowsWithin(cell, reach)));

/** The depth of the valley, below a group of this `height`, over that which chance may give. */
function evidenceFor(density: Density, own: Group, height: number, other: Group, valley: Valley): number {
  const { from, to, reach, scale, order, places } = valley;
  const cells = order.subarray(own.start, own.start + own.size);
  const lies = (cell: number, { start, size }: Group): boolean =>
    places[cell] >= start && places[cell] < start + size;
  // Most valleys are too shallow for any form to save them.
  if (height - Math.sqrt(scale) < CHANCE.alongside.least) return (height - Math.sqrt(scale)) / CHANCE.line;
  const isOther = (cell: number): boolean => lies(cell, other);
  const faces = (cell: number): number => Number(density.touches(cell, CHANCE.borderReach * reach, isOther));
  const facing = own.rows * meanIn(density, cells, faces, DENSITY.borderProbes);
  const width = widthOf(density, cells, own.rows);
  // A curve is often denser in one stretch than in another. That is no break, so the stretch at the valley counts too.
  const near = density
    .neighboursOf(lies(from, own) ? from : to)
    .filter((cell) => lies(cell, own))
    .subarray(0, PEAK.nearCells + 2 * scale);
  const fall = near.length > 0 ? Math.max(0, height - heightOf(density, near, reach)) * (1 - width) : 0;
  return (
    (height - fall - Math.sqrt(scale)) / chanceDepth(width, facing / (height * height), scale, density.size)
  );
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
    const valley = { ...links[at], scale, order, places };
    const heights = parts.map(({ start, size }) =>
      heightOf(density, order.subarray(start, start + size), reach),
    );
    const both = parts.map((own, side) => evidenceFor(density, own, heights[side], parts[1 - side], valley));
    // A gap is less likely to be chance where the other side stands out more clearly, or is denser.
    for (const [side, own] of both.entries()) {
      const lead = Math.max(Math.sqrt(Math.max(...both) / own), Math.max(...heights) / heights[side]);
      parts[side].evidence = own > 0 ? own * Math.min(PEAK.mostHelp, Math.sqrt(lead)) : 0;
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
