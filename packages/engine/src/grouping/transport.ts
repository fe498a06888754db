/**
 * The transport problem: send lots to cells at the least cost, so that each cell's load is within limits. It is solved
 * by successive shortest paths among the cells, whose potentials are the prices.
 */

/** A row, with the mass of the rows that it stands for. Masses are whole numbers, so their arithmetic is exact. */
export interface Lot {
  id: number;
  weight: number;
  mass: number;
  routes: Route[];
}

/** One of the cells that a lot may go to, the cost of a unit of mass there, and the mass that goes. */
export interface Route {
  lot: Lot;
  cell: number;
  cost: number;
  flow: number;
}

export interface Bounds {
  least: number;
  most: number;
}

/** Gives the value with the least key first. */
class Heap<Value> {
  readonly keys: number[] = [];
  readonly values: Value[] = [];

  push(key: number, value: Value): void {
    const { keys, values } = this;
    let at = keys.length;
    while (at > 0 && keys[(at - 1) >> 1] > key) {
      const parent = (at - 1) >> 1;
      keys[at] = keys[parent];
      values[at] = values[parent];
      at = parent;
    }
    keys[at] = key;
    values[at] = value;
  }

  pop(): void {
    const { keys, values } = this;
    const last = keys.length - 1;
    let at = 0;
    for (let child = 1; child < last; child = 2 * at + 1) {
      if (child + 1 < last && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= keys[last]) break;
      keys[at] = keys[child];
      values[at] = values[child];
      at = child;
    }
    keys[at] = keys[last];
    values[at] = values[last];
    keys.pop();
    values.pop();
  }
}

/** The routes out of one cell whose lots could go to another, by how much more that costs. */
class Arc extends Heap<Route> {
  constructor(readonly to: number) {
    super();
  }

  /** Infinite when no such lot is left. */
  cheapest(): number {
    while (this.values.length > 0 && this.values[0].flow === 0) this.pop();
    return this.keys.length > 0 ? this.keys[0] : Number.POSITIVE_INFINITY;
  }
}

export function cheapestRoute({ routes }: Lot, prices: Float64Array): Route {
  let best = routes[0];
  for (const route of routes)
    if (route.cost + prices[route.cell] < best.cost + prices[best.cell]) best = route;
  return best;
}

/**
 * Each cell passes a quota within the bounds on to one more node, the hub, which takes all mass. `prices` has the
 * hub's last, and is changed in place. A cell that is dearer than the hub is full, and one that is cheaper has the least.
 */
export class Transport {
  /** The arcs that its searches have looked at. */
  work = 0;
  readonly #hub: number;
  readonly #arcs: Arc[][];
  readonly #arcsByEnds = new Map<number, Arc>();
  readonly #quotas: Float64Array;
  /** By node: the mass that it holds beyond what it passes on. */
  readonly #excess: Float64Array;
  /** Of the latest search, by node: how far it is, the node before it, and the arc from there unless one is the hub. */
  readonly #distances: Float64Array;
  readonly #before: Int32Array;
  readonly #via: (Arc | undefined)[];

  /** Starts with each lot in its cheapest cell. */
  constructor(
    lots: Lot[],
    private readonly prices: Float64Array,
    private readonly bounds: Bounds,
  ) {
    const hub = prices.length - 1;
    this.#hub = hub;
    this.#arcs = Array.from({ length: hub }, () => []);
    this.#quotas = new Float64Array(hub);
    this.#excess = new Float64Array(hub + 1);
    this.#distances = new Float64Array(hub + 1);
    this.#before = new Int32Array(hub + 1);
    this.#via = new Array(hub + 1).fill(undefined);
    for (const lot of lots) {
      const route = cheapestRoute(lot, prices);
      this.#fill(route, lot.mass);
      this.#excess[route.cell] += lot.mass;
      this.#excess[hub] -= lot.mass;
    }
    for (let cell = 0; cell < hub; cell++) {
      const least = prices[cell] > prices[hub] ? bounds.most : bounds.least;
      const most = prices[cell] < prices[hub] ? bounds.least : bounds.most;
      this.#quotas[cell] = Math.max(least, Math.min(most, this.#excess[cell]));
      this.#excess[cell] -= this.#quotas[cell];
      this.#excess[hub] += this.#quotas[cell];
    }
  }

  #link(route: Route, other: Route): void {
    const ends = route.cell * this.#hub + other.cell;
    let arc = this.#arcsByEnds.get(ends);
    if (!arc) {
      arc = new Arc(other.cell);
      this.#arcsByEnds.set(ends, arc);
      this.#arcs[route.cell].push(arc);
    }
    arc.push(other.cost - route.cost, route);
  }

  #fill(route: Route, mass: number): void {
    if (route.flow === 0) for (const other of route.lot.routes) if (other !== route) this.#link(route, other);
    route.flow += mass;
  }

  /** Gives a lot one more route, and moves it there if that is cheaper. Says whether it was. */
  addRoute(added: Route): boolean {
    const { lot, cell, cost } = added;
    const best = cheapestRoute(lot, this.prices);
    const isCheaper = cost + this.prices[cell] < best.cost + this.prices[best.cell];
    for (const route of lot.routes) {
      if (route.flow === 0) continue;
      if (isCheaper) {
        this.#excess[route.cell] -= route.flow;
        route.flow = 0;
      } else this.#link(route, added);
    }
    lot.routes.push(added);
    if (!isCheaper) return false;
    this.#fill(added, lot.mass);
    this.#excess[cell] += lot.mass;
    return true;
  }

  /** Dijkstra's search. Gives the nodes by distance, up to the first that lacks mass, and none beyond `radius`. */
  #search(source: number, radius = Number.POSITIVE_INFINITY): number[] {
    const { prices, bounds } = this;
    const [hub, quotas, distances] = [this.#hub, this.#quotas, this.#distances];
    const frontier = new Heap<number>();
    const reached: number[] = [];
    let limit = radius;
    const relax = (from: number, to: number, cost: number, arc?: Arc): void => {
      // Only rounding makes a step negative.
      const distance = distances[from] + Math.max(0, cost + prices[to] - prices[from]);
      if (distance >= distances[to] || distance >= limit) return;
      if (this.#excess[to] < 0) limit = distance;
      distances[to] = distance;
      this.#before[to] = from;
      this.#via[to] = arc;
      frontier.push(distance, to);
    };
    distances.fill(Number.POSITIVE_INFINITY)[source] = 0;
    frontier.push(0, source);
    while (frontier.keys.length > 0) {
      const node = frontier.values[0];
      const isStale = frontier.keys[0] > distances[node];
      frontier.pop();
      if (isStale) continue;
      reached.push(node);
      if (this.#excess[node] < 0) break;
      this.work += node === hub ? hub : this.#arcs[node].length;
      if (node === hub) {
        for (let cell = 0; cell < hub; cell++) if (quotas[cell] > bounds.least) relax(hub, cell, 0);
        continue;
      }
      if (quotas[node] < bounds.most) relax(node, hub, 0);
      for (const arc of this.#arcs[node])
        if (distances[arc.to] > distances[node]) relax(node, arc.to, arc.cheapest(), arc);
    }
    return reached;
  }

  /** Moves as much as the latest search's path can take. */
  #send(source: number, sink: number): void {
    const { least, most } = this.bounds;
    const quotas = this.#quotas;
    const steps: { from: number; to: number; route?: Route }[] = [];
    let mass = Math.min(this.#excess[source], -this.#excess[sink]);
    for (let to = sink; to !== source; to = this.#before[to]) {
      const from = this.#before[to];
      const route = this.#via[to]?.values[0];
      const next = steps.at(-1);
      // A lot that passes through a cell goes straight on. The little that it has there would cap path after path.
      if (route && next?.route?.lot === route.lot) Object.assign(next, { from, route });
      else steps.push({ from, to, route });
    }
    for (const { from, to, route } of steps)
      mass = Math.min(mass, route ? route.flow : to === this.#hub ? most - quotas[from] : quotas[to] - least);
    for (const { from, to, route } of steps) {
      if (route) {
        route.flow -= mass;
        for (const other of route.lot.routes) if (other.cell === to) this.#fill(other, mass);
      } else if (to === this.#hub) quotas[from] += mass;
      else quotas[to] -= mass;
    }
    this.#excess[source] -= mass;
    this.#excess[sink] += mass;
  }

  /** Sets the flows and the prices. If some nodes hold too much and have no route out, it stops and gives those. */
  async solve(yieldTurn: () => Promise<void>): Promise<number[] | undefined> {
    const distances = this.#distances;
    for (let source = 0; source <= this.#hub; source++) {
      await yieldTurn();
      while (this.#excess[source] > 0) {
        const reached = this.#search(source);
        const sink = reached[reached.length - 1];
        if (this.#excess[sink] >= 0) return reached;
        for (const node of reached) this.prices[node] += distances[sink] - distances[node];
        this.#send(source, sink);
      }
    }
    return undefined;
  }

  /** For each arc, how far the prices may move before a lot would rather take it. */
  margins(): number[] {
    const { prices } = this;
    return this.#arcs.flatMap((arcs, from) =>
      arcs.map((arc) => arc.cheapest() + prices[arc.to] - prices[from]),
    );
  }

  /**
   * Other prices for the solution, at most `radius` away, under which a lot is on a border only if it is under all.
   * The distances from any one node give valid prices, and free every arc into that node that is on no cycle of cost 0.
   * So their mean frees all of those.
   */
  innerPrices(radius: number): Float64Array {
    const shifts = new Float64Array(this.prices.length);
    for (let source = 0; source < shifts.length; source++) {
      for (const node of this.#search(source, radius)) shifts[node] += radius - this.#distances[node];
    }
    return this.prices.map((price, node) => price + shifts[node] / shifts.length);
  }
}
