/** Puts the clusters in a line on which related ones are neighbours, by joining their centres with Ward's method. */
import type { ReportSample } from '@pfkmeans/shared/api/report';
import { squaredDistance } from '@pfkmeans/shared/numeric/rows';

type Kinship = NonNullable<ReportSample['kinship']>;

const reversed = ({ clusters, gaps }: Kinship): Kinship => ({
  clusters: clusters.toReversed(),
  gaps: gaps.toReversed(),
});

/** Turns two lines so that their nearest ends meet. */
function joined(a: Kinship, b: Kinship, gap: number, apart: (a: number, b: number) => number): Kinship {
  const ways = [a, reversed(a)].flatMap((left) => [b, reversed(b)].map((right) => [left, right]));
  const lengths = ways.map(([{ clusters }, right]) =>
    apart(clusters[clusters.length - 1], right.clusters[0]),
  );
  const [left, right] = ways[Math.max(0, lengths.indexOf(Math.min(...lengths)))];
  return { clusters: [...left.clusters, ...right.clusters], gaps: [...left.gaps, gap, ...right.gaps] };
}

/** Every cluster counts alike, or the small ones would be joined for being small. It takes `clusters` cubed steps. */
export function kinshipOf(centers: Float64Array, dims: number, clusters: number[]): Kinship {
  const apart = (a: number, b: number): number => squaredDistance(centers, a, centers, b, dims);
  const lines = clusters.map((cluster): Kinship => ({ clusters: [cluster], gaps: [] }));
  const costs = clusters.map((a) => clusters.map((b) => apart(a, b)));
  const left = [...clusters.keys()];
  for (let step = 1; left.length > 1; step++) {
    let [a, b] = left;
    for (const i of left) for (const j of left) if (i < j && costs[i][j] < costs[a][b]) [a, b] = [i, j];
    left.splice(left.indexOf(b), 1);
    const [n, m] = [lines[a].clusters.length, lines[b].clusters.length];
    for (const other of left.filter((own) => own !== a)) {
      const count = lines[other].clusters.length;
      // Lance and Williams's update.
      costs[a][other] =
        ((n + count) * costs[a][other] + (m + count) * costs[b][other] - count * costs[a][b]) /
        (n + m + count);
      costs[other][a] = costs[a][other];
    }
    lines[a] = joined(lines[a], lines[b], step, apart);
  }
  return lines[0];
}

/** Centres at unit length. The mean of a loose topic is short, which would make all loose topics kin. */
export function directionsOf(centers: Float64Array, dims: number): Float64Array {
  const origin = new Float64Array(dims);
  const lengths = Array.from({ length: centers.length / dims }, (_, cluster) =>
    Math.sqrt(squaredDistance(centers, cluster, origin, 0, dims)),
  );
  return centers.map((value, at) => value / (lengths[Math.floor(at / dims)] || 1));
}
