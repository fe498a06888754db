/** The clustered columns, as names need them. */
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Reading } from '../encoders/encoder.js';
import { byFeature, ENCODERS } from '../encoders/encoders.js';
import { asRead, type ColumnStatistics, clusterMeans } from './column-totals.js';
import { NAMES } from './limits.js';
import type { Subject } from './subject.js';

export interface NameColumn {
  /** Short, and such as `plan=basic` for one category. */
  label: string;
  /** Its position in the table, which the categories of one text column share. */
  source: number;
  kind: Reading;
  /** Of a category or flag: the share of all rows that hold 1. */
  share: number;
  /** As read. */
  min: number;
  max: number;
  /** After any clipping, logarithm and scaling: of all rows, and the pooled variance within the clusters. */
  mean: number;
  deviation: number;
  within: number;
}

export interface Naming {
  columns: NameColumn[];
  /** By cluster and then by column: the means on the scale of `NameColumn.mean`, and in the data's own units. */
  means: Float64Array;
  values: Float64Array;
  /** By cluster: its share of all weight, and how many rows its means are worth as evidence. */
  shares: Float64Array;
  rows: Float64Array;
  allRows: number;
  /** The degrees of freedom of `NameColumn.within`. */
  df: number;
}

export const holdsShares = ({ kind }: Pick<NameColumn, 'kind'>): boolean =>
  kind === 'category' || kind === 'flag';

/** Long names tend to differ at either end, so the middle goes. */
function shortened(label: string): string {
  const letters = [...label];
  const surplus = letters.length - NAMES.columnLength;
  if (surplus > 0) letters.splice(NAMES.columnLength / 2, surplus + 1, '…');
  return letters.join('');
}

/** Without a unit or range at the end, as in `income (k$)`, unless that is all that tells two columns apart. */
function labelsOf({ plan: { names, features } }: Subject): string[] {
  const bare = names.map((name, j) =>
    features[j].category ? name : name.replace(/(?<=\S) (\([^()]*\)|\[[^[\]]*\])$/, ''),
  );
  const counts = new Map<string, number>();
  for (const label of bare) counts.set(label, (counts.get(label) ?? 0) + 1);
  return bare.map((label, j) => shortened(counts.get(label) === 1 ? label : names[j]));
}

/** `centers` are in the data's own units, and `rows` are as in `Naming`. */
export async function namingOf(
  subject: Subject,
  prepared: ColumnStatistics,
  centers: Float64Array,
  rows: Float64Array,
): Promise<Naming> {
  const { space, plan, final, raw } = subject;
  const { dims } = space;
  const weight = sumOf(final.weights);
  const shares = final.weights.map((own) => own / weight);
  const allRows = sumOf(rows);
  const df = allRows - shares.filter((share) => share > 0).length;
  const between = new Float64Array(dims);
  for (const [cluster, share] of shares.entries()) {
    for (let j = 0; j < dims && share > 0; j++) {
      const gap = prepared.clusterMeans[cluster * dims + j] - prepared.means[j];
      between[j] += share * gap * gap;
    }
  }
  const { min, max, finest } = raw.extent;
  const kinds = byFeature(plan.blocks).map(({ source }, j) =>
    ENCODERS[source.kind].describe(source, { min: min[j], max: max[j], finest: finest[j] }),
  );
  // A centre is no share of rows under cosine, or before Lloyd's iterations have converged.
  const needsMeans = space.cosine || kinds.some((kind) => kind !== 'amount');
  const values = needsMeans ? await clusterMeans(subject, asRead(subject)) : centers;
  const columns = labelsOf(subject).map((label, j): NameColumn => {
    const deviation = prepared.deviations[j];
    return {
      label,
      source: plan.features[j].column,
      kind: kinds[j],
      share: holdsShares({ kind: kinds[j] })
        ? sumOf(shares.map((share, cluster) => share * values[cluster * dims + j]))
        : 0,
      min: min[j],
      max: max[j],
      mean: prepared.means[j],
      deviation,
      within: df > 0 ? (Math.max(0, deviation * deviation - between[j]) * allRows) / df : 0,
    };
  });
  return { columns, means: prepared.clusterMeans, values, shares, rows, allRows, df };
}
