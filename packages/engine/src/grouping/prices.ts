/**
 * The cheapest way to give all rows to some centres within size limits. Each round draws the rows near the borders,
 * with a sample of the others, and solves the transport problem on those. It is exact once only rows that stand for
 * themselves have moved, and a pass over all rows confirms the sizes.
 */
import { exponentAbove, gridTotals, powerOfTwo } from '@pfkmeans/shared/numeric/grid';
import { streamOf } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { keyOfCell, NO_TIES } from '@pfkmeans/shared/tasks/rule';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { type Quota, WEIGHT_ROUNDING } from '../plan/size-limits.js';
import type { Context, Step } from '../space/context.js';
import { type RunTask, weightGrid } from '../space/space.js';
import { type Clusters, clustersBy, type Summed } from './clusters.js';
import { exchangeRows } from './exchange.js';
import { type Cells, centerPrices, median, pricedRule, sendLots, wholeBounds } from './routes.js';
import type { Bounds, Lot, Route, Transport } from './transport.js';

const PRICES = {
  /** The rows drawn from a stratum: half the root of a cluster's rows, within these. Its error is about 1 / sqrt(room). */
  room: { least: 32, most: 128 },
  /** Once a round moves no more proxies than this for each cell, the next looks closely at the rows around that step. */
  probedBelow: 8,
  /** After so many rounds with no end the sample doubles with each, so that at worst it comes to hold all rows. */
  patience: 10,
  /** From this round on the rows are nudged, even if no pile of ties has been seen. */
  nudgedFrom: 5,
  /** The width of a nudge against the costs in its cell: well above rounding, and well below what data can tell. */
  nudge: 2 ** -36,
  /** The width where those costs are 0: far below the least squared distance that a table may have. */
  leastWidth: 2 ** -960,
  /** The share of its cost by which rounding may leave a row outside its cheapest cell. */
  rounding: 2 ** -40,
  /** A split row is placed whole, and the others priced again, if more than so many usual rows' weight lies apart. */
  split: 2,
  /** That splits other rows, so it is done up to so many times. The last time, all rows as heavy are placed. */
  placings: 4,
  /** Weights become whole masses that add up to about 2 to this power. */
  massBits: 46,
  /**
   * Weights are mended by the cheap exchanges first. `cost` is the share of a cluster's cost that one chain may add,
   * and `near` is how many mean rows from the even share count as equal at that price. A limit is worth any price.
   */
  mending: [
    { cost: 1 / 512, near: 1 / 64 },
    { cost: 1 / 64, near: 1 / 64 },
    { cost: 1 / 8, near: 1 / 4 },
    { cost: Number.POSITIVE_INFINITY, near: 1 / 2 },
  ],
  /** The steps tried towards inner prices, as shares of the median margin. */
  inward: [1, 1 / 16, 1 / 256, 0],
};

export interface Pricing extends Summed {
  rows: number;
  quota: Quota;
  centers: Float64Array;
  /** Where to start, with the hub's last: see transport.ts. */
  prices: Float64Array;
  /** Under weights: how far inside the limits to aim, which leaves each cell room to take a whole row. */
  inset: number;
  /** The answer is to be the fit's, which is worth prices inside their range, and weights that are mended. */
  last: boolean;
}

export interface Priced extends Clusters {
  /** With the hub's. */
  prices: Float64Array;
}

/** The solution of one round. */
interface Round {
  cells: Cells;
  prices: Float64Array;
  transport: Transport;
  /** By lot: the route that most of it takes. */
  taken: Map<Lot, Route>;
  /** Lots that stand for more than their own row. */
  proxies: Set<Lot>;
  /** The size of each cell with every lot on its first route. */
  sizes: Float64Array;
  heaviest: number;
  /** The mass that a cell may hold, and the weight of a unit of mass. */
  most: number;
  unit: number;
}

/** A heavy row that has been given its cell. */
type Placed = Pick<Lot, 'id' | 'weight'> & Pick<Route, 'cell' | 'cost'>;

const withExceptions = ({ centers, ties }: Cells, rows: { id: number; cell: number }[]): Cells => {
  const sorted = rows.toSorted((a, b) => a.id - b.id);
  const [ids, cells] = [sorted.map(({ id }) => id), sorted.map(({ cell }) => cell)];
  return { centers, ties: { ...ties, rows: new Float64Array(ids), cells: new Float64Array(cells) } };
};

/** The share of each of k cells in a total, where any of `lumps` that is above it fills a cell by itself. */
function evenShare(lumps: ArrayLike<number>, total: number, k: number): number {
  let [rest, cells] = [total, k];
  for (const lump of Float64Array.from(lumps).sort().reverse()) {
    if (lump <= rest / cells || cells === 1 || lump >= rest) break;
    [rest, cells] = [rest - lump, cells - 1];
  }
  return rest / cells;
}

async function solveRound(
  context: Context,
  run: RunTask,
  pricing: Pricing,
  cells: Cells,
  prices: Float64Array,
  { round, probes, placed }: { round: number; probes: Float64Array[]; placed: Placed[] },
): Promise<Round> {
  const { quota, inset } = pricing;
  const k = prices.length - 1;
  const usual = Math.max(
    PRICES.room.least,
    Math.min(PRICES.room.most, Math.floor(Math.sqrt(pricing.rows / k) / 2)),
  );
  const room = Math.min(2 ** 31, usual * powerOfTwo(Math.max(0, round - PRICES.patience)));
  const grid = weightGrid(pricing);
  const { strata, rows } = await run('border', {
    rule: pricedRule(withExceptions(cells, placed), prices),
    room,
    stream: streamOf(round, 'border'),
    unit: quota.weighted ? quota.total / pricing.rows : Number.POSITIVE_INFINITY,
    weightGrid: grid,
    probes,
  });
  const totals = quota.weighted ? gridTotals(strata.weights, grid, 1) : strata.counts;
  const byStratum = new Map(Array.from(strata.keys, (key): [number, Lot[]] => [key, []]));
  const lots = Array.from(rows.ids, (id, i): Lot => {
    const lot = { id, weight: quota.weighted ? rows.weights[i] : 1, mass: 0, routes: [] };
    byStratum.get(rows.values[i])?.push(lot);
    return lot;
  });

  const heaviest =
    quota.weighted && quota.equal
      ? evenShare(
          [...lots, ...placed].map(({ weight }) => weight),
          quota.total,
          k,
        )
      : Number.POSITIVE_INFINITY;
  const unit = quota.weighted ? powerOfTwo(exponentAbove(quota.total) - PRICES.massBits) : 1;
  const massOf = (weight: number): number => Math.max(1, Math.round(Math.min(heaviest, weight) / unit));
  const proxies = new Set<Lot>();
  const groups = [...byStratum.values()];
  for (const [stratum, own] of groups.entries()) {
    const isWhole = own.length === strata.counts[stratum];
    const rest = isWhole
      ? 0
      : Math.max(0, Math.round((totals[stratum] - own.reduce((sum, { weight }) => sum + weight, 0)) / unit));
    for (const [i, lot] of own.entries()) {
      lot.mass = massOf(lot.weight) + Math.floor((rest + i) / own.length);
      if (!isWhole) proxies.add(lot);
    }
  }
  const [sizes, filled] = [new Float64Array(k), new Float64Array(k)];
  const fixed = placed.map(({ id, weight, cell, cost }) => {
    const lot: Lot = { id, weight, mass: massOf(weight), routes: [] };
    lot.routes.push({ lot, cell, cost, flow: 0 });
    sizes[cell] += weight;
    filled[cell] += lot.mass;
    return lot;
  });
  const all = [...lots, ...fixed];
  const mass = all.reduce((sum, lot) => sum + lot.mass, 0);
  const wanted = quota.equal
    ? { least: mass, most: 0 }
    : { least: (quota.least + inset) / unit, most: (quota.most - inset) / unit };
  const bounds = wholeBounds(wanted, mass, k);
  bounds.least = Math.min(bounds.least, Math.floor(lots.length > 0 ? evenShare(filled, mass, k) : 0));
  bounds.most = filled.reduce((most, own) => Math.max(most, own), bounds.most);
  const transport = await sendLots(context, run, cells, lots, prices, bounds, fixed);

  for (const [stratum, [lot]] of groups.entries()) if (lot) sizes[lot.routes[0].cell] += totals[stratum];
  const taken = new Map(
    all.map((lot) => [lot, lot.routes.reduce((most, route) => (route.flow > most.flow ? route : most))]),
  );
  return { cells, prices, transport, taken, proxies, sizes, heaviest, most: bounds.most, unit };
}

/** Cells for the heavy rows that a round has split, which exchanges of single rows could not make up for. */
function placeSplit(
  { taken, proxies, heaviest, most, unit, prices }: Round,
  placed: Placed[],
  isLast: boolean,
): Placed[] {
  const usual = median([...taken.keys()].map(({ weight }) => weight));
  const isSplit = ({ lot, flow }: Route): boolean => (lot.mass - flow) * unit > PRICES.split * usual;
  const known = new Set(placed.map(({ id }) => id));
  const free = [...taken.values()].filter(({ lot }) => !proxies.has(lot) && !known.has(lot.id));
  const lightest = free.filter(isSplit).reduce((least, { lot }) => Math.min(least, lot.weight), Infinity);
  // Those that are whole come first, so that they keep their cells.
  const whole = isLast ? free.filter((route) => !isSplit(route) && route.lot.weight >= lightest) : [];
  const split = free.filter(isSplit).sort((a, b) => b.lot.mass - a.lot.mass);
  const filled = new Float64Array(prices.length);
  for (const { cell, weight } of placed) filled[cell] += Math.min(heaviest, weight) / unit;
  return [...whole, ...split].flatMap(({ lot: { id, weight, mass, routes } }) => {
    const route = routes
      .toSorted((a, b) => b.flow - a.flow)
      .find(({ cell }) => filled[cell] === 0 || filled[cell] + mass <= most);
    if (!route) return [];
    filled[route.cell] += mass;
    return { id, weight, cell: route.cell, cost: route.cost };
  });
}

/** How much more the lot's next best cell costs, in the kernel's arithmetic. */
function marginOf(route: Route, prices: Float64Array): number {
  let next = Number.POSITIVE_INFINITY;
  for (const other of route.lot.routes)
    if (other !== route) next = Math.min(next, other.cost + prices[other.cell]);
  return next - (route.cost + prices[route.cell]);
}

function sizesOf({ sizes, taken }: Round): Float64Array {
  const moved = sizes.slice();
  for (const [lot, route] of taken) {
    if (route === lot.routes[0]) continue;
    moved[lot.routes[0].cell] -= lot.weight;
    moved[route.cell] += lot.weight;
  }
  return moved;
}

/** The round's solution on all rows, under these prices, if the rows that it did not see have stayed where they were. */
async function confirm(
  run: RunTask,
  pricing: Pricing,
  round: Round,
  prices: Float64Array,
): Promise<Priced | undefined> {
  const { cells, taken } = round;
  const exceptions = [...taken.values()]
    .filter((route) => route.lot.routes.length === 1 || marginOf(route, prices) <= 0)
    .map(({ lot, cell }) => ({ id: lot.id, cell }));
  const found = await clustersBy({ ...pricing, run }, pricedRule(withExceptions(cells, exceptions), prices));
  const { quota } = pricing;
  const sizes = sizesOf(round);
  const holds = quota.weighted
    ? sizes.every((size, cell) => Math.abs(size - found.weights[cell]) <= WEIGHT_ROUNDING * quota.total)
    : sizes.every((size, cell) => size === found.counts[cell]);
  return holds ? { ...found, prices } : undefined;
}

function mendWeights(round: Round, { quota, rows }: Pricing): void {
  const { taken, prices, heaviest } = round;
  const loads = sizesOf(round);
  for (const [{ weight }, { cell }] of taken) loads[cell] -= Math.max(0, weight - heaviest);
  const share = sumOf(loads) / loads.length;
  let [cost, mass] = [0, 0];
  for (const [lot, route] of taken) [cost, mass] = [cost + lot.mass * Math.abs(route.cost), mass + lot.mass];
  const slack = (WEIGHT_ROUNDING * quota.total) / 2;
  for (const stage of PRICES.mending) {
    const bounds: Bounds = { least: quota.least - slack, most: quota.most + slack };
    if (quota.equal) {
      const near = stage.near * ((share * loads.length) / rows);
      bounds.least = Math.max(share - near, Math.min(share, bounds.least));
      bounds.most = Math.min(share + near, Math.max(share, bounds.most));
    }
    const mostCost = stage.cost * share * Math.max(cost / mass, PRICES.leastWidth);
    exchangeRows({ taken, loads, prices, bounds, heaviest, mostCost });
  }
}

/** By cell, the width that nudges need to outlast the rounding of its costs. More copies need a wider one. */
function widthsFor({ taken, prices }: Round, rows: number): Float64Array {
  const costs = Array.from(prices.subarray(0, -1), (): number[] => []);
  for (const { cell, cost } of taken.values()) costs[cell].push(cost);
  const share = PRICES.nudge * Math.max(1, rows / costs.length / 2 ** 14);
  return Float64Array.from(costs, (own, cell) =>
    Math.max(PRICES.leastWidth, share * (Math.abs(median(own)) + Math.abs(prices[cell]))),
  );
}

/** Rows are nudged once more of them tie than the sample holds. Widths only grow, and seldom, so that the rounds settle. */
function nextTies(solved: Round, rows: number, round: number): Rule['ties'] {
  const { cells, proxies, taken, prices } = solved;
  const { ties } = cells;
  const widths = widthsFor(solved, rows);
  if (ties.widths.length > 0)
    return {
      ...ties,
      widths: ties.widths.map((width, cell) => (16 * width < widths[cell] ? widths[cell] : width)),
    };
  const isTied = (lot: Lot): boolean => {
    const route = taken.get(lot) as Route;
    return marginOf(route, prices) <= widths[route.cell];
  };
  // The end of a path leaves a proxy on a border by itself, so it takes more than a few to show a pile.
  const piled = [...proxies].filter(isTied).length >= 2 * widths.length + PRICES.room.least / 2;
  return piled || round + 1 >= PRICES.nudgedFrom
    ? { ...ties, widths, keys: widths.map((_, cell) => keyOfCell(cell)) }
    : ties;
}

async function priceRows(context: Context, pricing: Pricing, run: RunTask): Promise<Priced> {
  const prices = pricing.prices.slice();
  let cells: Cells = { centers: pricing.centers, ties: NO_TIES };
  let probes: Float64Array[] = [];
  const placed: Placed[] = [];
  for (let round = 0, placings = 0; ; round++) {
    const before = prices.slice(0, -1);
    const solved = await solveRound(context, run, pricing, cells, prices, { round, probes, placed });
    const { taken, proxies, transport } = solved;
    cells = { ...cells, ties: nextTies(solved, pricing.rows, round) };
    const moved = [...proxies].filter(({ routes, mass }) => routes[0].flow !== mass).length;
    // Where a border runs through a gap, its few rows have wide margins, and hide among the many at other borders.
    const beyond = before.map((price, cell) => 2 * prices[cell] - price);
    probes = moved <= PRICES.probedBelow * before.length ? [before, beyond] : [];
    if (moved > 0) continue;
    // Large steps of the prices leave errors, which the small ones of another round remove.
    const isRough = (route: Route): boolean =>
      -marginOf(route, prices) > PRICES.rounding * (Math.abs(route.cost) + Math.abs(prices[route.cell]));
    if (round < PRICES.patience && [...taken.values()].some(isRough)) continue;
    const split =
      pricing.quota.weighted && placings < PRICES.placings
        ? placeSplit(solved, placed, placings + 1 === PRICES.placings)
        : [];
    if (split.length > 0) {
      for (const row of split) placed.push(row);
      [round, placings] = [-1, placings + 1];
      continue;
    }
    if (pricing.last && pricing.quota.weighted) mendWeights(solved, pricing);
    const noise = solved.cells.ties.widths.reduce((most, width) => Math.max(most, width), 0);
    const radius = pricing.last
      ? median(transport.margins().filter((margin) => margin > noise && margin < Infinity))
      : 0;
    for (const share of radius > 0 ? PRICES.inward : [0]) {
      const tried = share > 0 ? centerPrices(transport.innerPrices(share * radius)) : prices;
      const found = await confirm(run, pricing, solved, tried);
      if (found) return found;
    }
  }
}

export const PRICE_ROWS: Step<Pricing, Priced> = {
  name: 'prices',
  // A lot with its routes takes as much memory as a dozen values, and a cell has some strata of them.
  cells: ({ rows, prices }) => 12 * Math.min(rows, prices.length * 6 * PRICES.room.most),
  run: priceRows,
};
