/** The graph of nearest neighbours, and its communities by the Louvain method (Blondel and others, 2008). */
import { permutation } from '@pfkmeans/shared/numeric/random';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import { GRAPH } from '../tuning/parameters.js';
import { clusterWeights, type Labelling, membersOf, type Sample } from './points.js';

/** Node i has the edges from `starts[i]` up to `starts[i + 1]`. Each edge is listed at both its ends. */
export interface Graph {
  starts: Uint32Array;
  targets: Int32Array;
  weights: Float64Array;
  /** The weight of each node's edges, with those that lie within it. */
  degrees: Float64Array;
}

/** Joins each row to its `count` nearest, by edges that weigh as the row does. Mutual neighbours have two. */
export function neighbourGraph(points: Sample, count: number): Graph {
  const rows = points.weights.length;
  const { indexes } = points.loops.neighbours(points, count);
  const starts = new Uint32Array(rows + 1);
  for (let at = 0; at < indexes.length; at++) starts[indexes[at] + 1]++;
  for (let row = 0; row < rows; row++) starts[row + 1] += starts[row] + count;
  const free = starts.slice();
  const targets = new Int32Array(2 * indexes.length);
  const weights = new Float64Array(targets.length);
  const degrees = new Float64Array(rows);
  function add(from: number, to: number, weight: number): void {
    targets[free[from]] = to;
    weights[free[from]++] = weight;
    degrees[from] += weight;
  }
  for (let row = 0, at = 0; row < rows; row++)
    for (const end = at + count; at < end; at++) {
      add(row, indexes[at], points.weights[row]);
      add(indexes[at], row, points.weights[row]);
    }
  return { starts, targets, weights, degrees };
}

/** Sums the edges of some nodes by the communities at their other ends. */
class Links {
  readonly weights: Float64Array;
  /** The first `count` are the communities that were met, in that order. */
  readonly met: Int32Array;
  count = 0;

  constructor(
    private readonly graph: Graph,
    private readonly labels: Int32Array,
  ) {
    this.weights = new Float64Array(labels.length);
    this.met = new Int32Array(labels.length + 1);
  }

  add(node: number): void {
    const { graph, labels, weights, met } = this;
    let { count } = this;
    for (let edge = graph.starts[node], end = graph.starts[node + 1]; edge < end; edge++) {
      const community = labels[graph.targets[edge]];
      if (weights[community] === 0 && graph.weights[edge] > 0) met[count++] = community;
      weights[community] += graph.weights[edge];
    }
    this.count = count;
  }

  clear(): void {
    while (this.count > 0) this.weights[this.met[--this.count]] = 0;
  }
}

/** Numbers the communities from 0, in the order of their first nodes. */
function renumbered(labels: Int32Array): Labelling {
  const numbers = new Int32Array(labels.length).fill(-1);
  let k = 0;
  for (const label of labels) if (numbers[label] < 0) numbers[label] = k++;
  return { k, labels: labels.map((label) => numbers[label]) };
}

/** Every node begins alone, and moves in turn to the neighbouring community that raises the modularity most. */
function moveNodes(graph: Graph, resolution: number, stream: number): Labelling {
  const { degrees } = graph;
  const labels = Int32Array.from(degrees.keys());
  const shuffled = permutation(stream, labels.length);
  const order = labels.map((at) => shuffled(at));
  const totals = degrees.slice();
  const price = resolution / sumOf(degrees);
  const links = new Links(graph, labels);
  for (
    let pass = 0, moved = labels.length;
    pass < GRAPH.passes && moved > GRAPH.moving * labels.length;
    pass++
  ) {
    moved = 0;
    for (let at = 0; at < order.length; at++) {
      const node = order[at];
      const own = labels[node];
      const cost = price * degrees[node];
      links.add(node);
      totals[own] -= degrees[node];
      let best = own;
      let most = links.weights[own] - cost * totals[own];
      for (let i = 0; i < links.count; i++) {
        const other = links.met[i];
        const gain = links.weights[other] - cost * totals[other];
        if (gain <= most) continue;
        best = other;
        most = gain;
      }
      links.clear();
      totals[best] += degrees[node];
      labels[node] = best;
      if (best !== own) moved++;
    }
  }
  return renumbered(labels);
}

/** The graph whose nodes are the communities. */
export function contracted(graph: Graph, communities: Labelling): Graph {
  const starts = new Uint32Array(communities.k + 1);
  const [targets, weights]: number[][] = [[], []];
  const links = new Links(graph, communities.labels);
  for (const [community, members] of membersOf(communities).entries()) {
    for (const node of members) links.add(node);
    for (const other of links.met.subarray(0, links.count)) {
      if (other === community) continue;
      targets.push(other);
      weights.push(links.weights[other]);
    }
    links.clear();
    starts[community + 1] = targets.length;
  }
  const degrees = clusterWeights(graph.degrees, communities);
  return { starts, targets: Int32Array.from(targets), weights: Float64Array.from(weights), degrees };
}

/** Each node's community in `outer`, whose nodes are the communities of `inner`. */
export const composed = (inner: Labelling, outer: Labelling): Labelling => ({
  k: outer.k,
  labels: inner.labels.map((label) => outer.labels[label]),
});

/** A greater `resolution` gives smaller communities. At 1 they are those of Newman's modularity. */
export function communitiesOf(graph: Graph, resolution: number, stream: number): Labelling {
  const moved = moveNodes(graph, resolution, stream);
  if (moved.k === moved.labels.length) return moved;
  return composed(moved, communitiesOf(contracted(graph, moved), resolution, stream));
}

/** The share of the edges that lie within clusters, and the share that would if they were drawn at random. */
export function edgesWithin(graph: Graph, labelling: Labelling): { within: number; chance: number } {
  const { starts, targets, weights, degrees } = graph;
  const { labels } = labelling;
  const total = sumOf(degrees);
  let cut = 0;
  // A product, since a branch here would often be mispredicted.
  for (let node = 0, edge = 0; node < labels.length; node++)
    for (const own = labels[node], end = starts[node + 1]; edge < end; edge++)
      cut += weights[edge] * +(labels[targets[edge]] !== own);
  const chance = sumOf(clusterWeights(degrees, labelling).map((own) => (own / total) * (own / total)));
  return { within: 1 - cut / total, chance };
}
