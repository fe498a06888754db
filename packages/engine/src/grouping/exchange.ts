/**
 * Weighted rows cannot be split as the transport problem would like, so its rounded solution misses the limits a
 * little. Exchanges of rows between neighbouring cells, passed along a chain, mend what they can.
 */
import type { Bounds, Lot, Route } from './transport.js';

const EXCHANGE = {
  /** The rows nearest to a border, on each side, that may cross it. Their pairs give some hundreds of net weights. */
  rows: 16,
  /** The cells that a search for one chain goes through. */
  cells: 200,
  /** A chain must remove this share of the squared miss that it starts from, or the mending would never end. */
  gain: 0.1,
  /** The exchanges that are weighed in all: some tenths of a second. */
  work: 2e7,
};

/** A row's way into another cell, and what that adds to the cost, with the prices. */
interface Crossing {
  route?: Route;
  weight: number;
  cost: number;
}

const STAY: Crossing = { weight: 0, cost: 0 };

/** A chain of exchanges that ends in `cell`. `gain` is the fall in the squared misses of the cells before that. */
interface Chain {
  cell: number;
  load: number;
  rows: number;
  gain: number;
  cost: number;
  routes: Route[];
}

export interface Sharing {
  /** The route that each lot takes, and the weight of each cell. Both are changed in place. */
  taken: Map<Lot, Route>;
  loads: Float64Array;
  prices: Float64Array;
  bounds: Bounds;
  /** A heavier row fills a cell by itself, and counts as this. */
  heaviest: number;
  /** The most that one chain may add to the cost. */
  mostCost: number;
}

export function exchangeRows({ taken, loads, prices, bounds, heaviest, mostCost }: Sharing): void {
  const members = Array.from(loads, () => new Set<Route>());
  for (const route of taken.values()) members[route.cell].add(route);
  const known = new Map<number, Map<number, Crossing[]>>();
  let work = 0;

  const missOf = (load: number): number => {
    const miss = Math.max(0, bounds.least - load, load - bounds.most);
    return miss * miss;
  };

  /** By the cell that they lead to. */
  function crossingsFrom(cell: number): Map<number, Crossing[]> {
    const found = known.get(cell) ?? new Map<number, Crossing[]>();
    if (known.has(cell)) return found;
    for (const own of members[cell]) {
      const weight = Math.min(heaviest, own.lot.weight);
      for (const route of own.lot.routes) {
        if (route === own) continue;
        if (!found.has(route.cell)) found.set(route.cell, []);
        const cost = weight * (route.cost + prices[route.cell] - own.cost - prices[cell]);
        found.get(route.cell)?.push({ route, weight, cost });
      }
    }
    for (const list of found.values())
      list.sort((a, b) => a.cost / a.weight - b.cost / b.weight).splice(EXCHANGE.rows);
    known.set(cell, found);
    return found;
  }

  const isBetter = (gain: number, cost: number, than?: Chain): boolean =>
    !than || gain > than.gain || (gain === than.gain && cost < than.cost);

  /** One more link: that which is best to end with, and that which is best to go on from. No cell loses its last row. */
  function extend(chain: Chain, to: number): { last?: Chain; onward?: Chain } {
    const { cell, load, rows, routes } = chain;
    const outs = (crossingsFrom(cell).get(to) ?? []).filter(({ route }) =>
      routes.every(({ lot }) => lot !== route?.lot),
    );
    const ins = [STAY, ...(crossingsFrom(to).get(cell) ?? [])];
    const other = members[to].size;
    const [before, beforeTo] = [chain.gain + missOf(loads[cell]), missOf(loads[to])];
    let [last, onward]: (Chain | undefined)[] = [];
    for (const out of [STAY, ...outs]) {
      for (const back of ins) {
        const crossed = (out === STAY ? 0 : 1) - (back === STAY ? 0 : 1);
        if (out === back || (crossed !== 0 && (crossed > 0 ? rows : other) === 1)) continue;
        const net = out.weight - back.weight;
        const cost = chain.cost + out.cost + back.cost;
        if (cost > mostCost) continue;
        const gain = before - missOf(load - net);
        const whole = gain + beforeTo - missOf(loads[to] + net);
        const [goesOn, ends] = [isBetter(gain, cost, onward), isBetter(whole, cost, last)];
        if (!goesOn && !ends) continue;
        const link = {
          cell: to,
          load: loads[to] + net,
          rows: other + crossed,
          gain,
          cost,
          routes: routes.concat(out.route ?? [], back.route ?? []),
        };
        if (goesOn) onward = link;
        if (ends) last = { ...link, gain: whole };
      }
    }
    work += (outs.length + 1) * ins.length;
    return { last, onward };
  }

  /** Breadth first, up to the first chain that leaves its cells within the limits. */
  function bestChain(start: number): Chain | undefined {
    const queue: Chain[] = [
      { cell: start, load: loads[start], rows: members[start].size, gain: 0, cost: 0, routes: [] },
    ];
    const seen = new Set([start]);
    let best: Chain | undefined;
    for (const chain of queue) {
      for (const to of neighbours[chain.cell]) {
        if (seen.has(to)) continue;
        const { last, onward } = extend(chain, to);
        if (last && isBetter(last.gain, last.cost, best)) best = last;
        if (!onward || onward.gain <= 0 || queue.length >= EXCHANGE.cells) continue;
        seen.add(to);
        queue.push(onward);
      }
      if (best && best.gain >= missOf(loads[start])) break;
    }
    return best;
  }

  function take(route: Route): void {
    const left = taken.get(route.lot) as Route;
    const weight = Math.min(heaviest, route.lot.weight);
    loads[left.cell] -= weight;
    loads[route.cell] += weight;
    members[left.cell].delete(left);
    members[route.cell].add(route);
    taken.set(route.lot, route);
    known.delete(left.cell);
    known.delete(route.cell);
  }

  const neighbours = Array.from(loads, () => new Set<number>());
  for (const cell of loads.keys()) {
    for (const to of crossingsFrom(cell).keys()) {
      neighbours[cell].add(to);
      neighbours[to].add(cell);
    }
  }
  for (let mended = true; mended; ) {
    mended = false;
    for (const cell of [...loads.keys()].sort((a, b) => missOf(loads[b]) - missOf(loads[a]))) {
      const miss = missOf(loads[cell]);
      const chain = miss > 0 && work < EXCHANGE.work ? bestChain(cell) : undefined;
      if (!chain || chain.gain < EXCHANGE.gain * miss) continue;
      for (const route of chain.routes) take(route);
      mended = true;
    }
  }
}
