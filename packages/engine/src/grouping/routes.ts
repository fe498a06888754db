/** The transport problem over all cells, though each lot knows only a few: the others are asked for as they matter. */
import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import type { Context } from '../space/context.js';
import type { RunTask } from '../space/space.js';
import { type Bounds, cheapestRoute, type Lot, type Route, Transport } from './transport.js';

/** The cells that are asked for at a time. Few rows lie near more borders than this. */
const CHOICES = 5;

/** The centres, and the nudges of the rows' distances to them. */
export type Cells = Pick<Rule, 'centers' | 'ties'>;

/** `prices` has the hub's last. */
export const pricedRule = ({ centers, ties }: Cells, prices: Float64Array): Rule => ({
  centers,
  prices: prices.slice(0, -1),
  clusters: NONE,
  ties,
});

export function median(values: ArrayLike<number>): number {
  return Float64Array.from(values).sort()[values.length >> 1] ?? 0;
}

/** Only differences count. With the median at 0, one far cell's price takes no precision from the others. */
export function centerPrices(prices: Float64Array): Float64Array {
  const middle = median(prices.subarray(0, -1));
  for (let node = 0; node < prices.length; node++) prices[node] -= middle;
  return prices;
}

/** Hands each lot's cheapest routes to `take`. Returns, by lot, a cost that no other cell is below. */
async function askRoutes(
  run: RunTask,
  rule: Rule,
  lots: Lot[],
  take: (route: Route) => void,
): Promise<number[]> {
  const count = Math.min(CHOICES, rule.prices.length);
  const { values } = await run('choices', { rule, ids: new Float64Array(lots.map(({ id }) => id)), count });
  return lots.map((lot, i) => {
    const end = (i + 1) * 2 * count;
    for (let at = end - 2 * count; at < end && values[at] >= 0; at += 2)
      take({ lot, cell: values[at] | 0, cost: values[at + 1], flow: 0 });
    return count < rule.prices.length
      ? values[end - 1] + rule.prices[values[end - 2]]
      : Number.POSITIVE_INFINITY;
  });
}

/**
 * Solves it, and changes `prices` in place. `lots` have no routes yet, and the first that each gets is where it began.
 * `placed` lots have one route, and keep to it.
 */
export async function sendLots(
  context: Context,
  run: RunTask,
  cells: Cells,
  lots: Lot[],
  prices: Float64Array,
  bounds: Bounds,
  placed: Lot[] = [],
): Promise<Transport> {
  const floors = await askRoutes(run, pricedRule(cells, prices), lots, (route) =>
    route.lot.routes.push(route),
  );
  const transport = new Transport([...lots, ...placed], prices, bounds);
  let isSolved = false;
  const add = (added: Route): void => {
    for (const { cell } of added.lot.routes) if (cell === added.cell) return;
    if (transport.addRoute(added)) isSolved = false;
  };
  while (!isSolved) {
    const before = prices.slice(0, -1);
    const stuck = await transport.solve(() => context.yieldTurn());
    centerPrices(prices);
    const leastRise = before.reduce((least, price, cell) => Math.min(least, prices[cell] - price), Infinity);
    for (let i = 0; i < lots.length; i++) floors[i] += leastRise;
    if (stuck) {
      const closed = prices.slice();
      for (const node of stuck) closed[node] = Number.POSITIVE_INFINITY;
      const inside = lots.filter(({ routes }) =>
        routes.some(({ flow, cell }) => flow > 0 && closed[cell] === Infinity),
      );
      if (inside.length === 0) throw new RangeError('The bounds do not fit the mass.');
      await askRoutes(run, pricedRule(cells, closed), inside, add);
      continue;
    }
    isSolved = true;
    const unsure: number[] = [];
    for (let i = 0; i < lots.length; i++) {
      const { cost, cell } = cheapestRoute(lots[i], prices);
      if (floors[i] < cost + prices[cell]) unsure.push(i);
    }
    if (unsure.length === 0) break;
    const found = await askRoutes(
      run,
      pricedRule(cells, prices),
      unsure.map((i) => lots[i]),
      add,
    );
    for (const [place, i] of unsure.entries()) floors[i] = found[place];
  }
  return transport;
}

/** Bounds on whole numbers of which k can add up to `total`, as near as may be to those given. */
export const wholeBounds = ({ least, most }: Bounds, total: number, k: number): Bounds => ({
  least: Math.min(Math.ceil(least), Math.floor(total / k)),
  most: Math.max(Math.floor(Math.min(most, total)), Math.ceil(total / k)),
});
