/** The clustered columns, as names need them. */
import { listRows, sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Reading } from '../encoders/encoder.js';
import { ENCODERS, type Located, measuresOf, toMeasures } from '../encoders/encoders.js';
import type { Variation } from './column-parts.js';
import { asRead, clusterMeans, isScaledBack } from './column-totals.js';
import type { Fences } from './fences.js';
import { NAMES } from './limits.js';
import { readingOf } from './measures.js';
import type { Subject } from './subject.js';
import type { Measured } from './traits.js';
import type { Fenced } from './wild-values.js';

/** One feature. */
export interface NameColumn {
  block: Located;
  /** The block's name, made short. It is empty for the only place of a table. */
  label: string;
  /** The coordinates of a cycle or a place are `joint`, and the first of them speaks for all. */
  kind: Reading | 'joint';
  /** It is an axis of a text or part of a vector, for which a cluster's terms speak. */
  isAxis: boolean;
  /** The share of all weight that has a value, and the mean of those values as read. */
  present: number;
  value: number;
  /** As read. */
  min: number;
  max: number;
  /** If it has wild values. */
  fences?: Fences;
  /** After any clipping, logarithm and scaling: the pooled variance within the clusters. */
  within: number;
}

export interface Naming {
  blocks: Located[];
  columns: NameColumn[];
  prepared: Variation;
  /** By cluster and then by feature: the means as read. */
  values: Float64Array;
  /** The same, as measures. */
  measured: Measured;
  /** By cluster: its share of all weight, and how many rows its means are worth as evidence. */
  shares: Float64Array;
  rows: Float64Array;
  allRows: number;
  /** The degrees of freedom of `NameColumn.within`. */
  df: number;
}

export const holdsShares = ({ kind }: Pick<NameColumn, 'kind'>): boolean =>
  kind === 'category' || kind === 'flag';

/** The share of a cluster that has a value in feature j. */
export const presentIn = ({ prepared, columns }: Naming, cluster: number, j: number): number =>
  1 - prepared.gaps[cluster * columns.length + j];

export const valueIn = ({ values, columns }: Naming, cluster: number, j: number): number =>
  values[cluster * columns.length + j];

/** Long names tend to differ at either end, so the middle goes. */
export function shortened(label: string, length: number): string {
  const letters = [...label];
  const surplus = letters.length - length;
  if (surplus > 0) letters.splice(length / 2, surplus + 1, '…');
  return letters.join('');
}

const UNIT = /(?<=\S) (\([^()]*\)|\[[^[\]]*\])$/;
const LATITUDE = /^lat(itude)?[\W_]*|[\W_]*lat(itude)?$/i;

/**
 * Without a unit or range at the end, as in `income (k$)`, and a place without its word for latitude, unless that is
 * all that tells two columns apart.
 */
function labelsOf(blocks: Located[]): string[] {
  const places = blocks.filter(({ source }) => source.kind === 'place').length;
  const bare = blocks.map(({ source: { kind, name } }) => {
    if (kind !== 'place') return name.replace(UNIT, '');
    return places === 1 ? '' : name.replace(LATITUDE, '') || name;
  });
  const counts = new Map<string, number>();
  for (const label of bare) counts.set(label, (counts.get(label) ?? 0) + 1);
  return bare.map((label, i) =>
    shortened(counts.get(label) === 1 ? label : blocks[i].source.name, NAMES.columnLength),
  );
}

export interface Described {
  blocks: Located[];
  prepared: Variation;
  /** By cluster and then by feature, in the data's own units. */
  centers: Float64Array;
  measured: Measured;
  /** The columns whose wild values these figures leave out. */
  fenced: Fenced[];
}

/** `rows` are as in `Naming`. */
export async function namingOf(
  subject: Subject,
  { blocks, prepared, centers, measured, fenced }: Described,
  rows: Float64Array,
): Promise<Naming> {
  const { space, final, raw, view } = subject;
  const { dims } = space;
  const weight = sumOf(final.weights);
  const shares = final.weights.map((own) => own / weight);
  const allRows = sumOf(rows);
  const df = allRows - shares.filter((share) => share > 0).length;
  const kinds = blocks.map((block) =>
    ENCODERS[block.source.kind].scaling === 'joint' ? 'joint' : readingOf(subject, block),
  );
  // A centre that was scaled back is no mean of rows under cosine, or before Lloyd's iterations have converged.
  const needsMeans =
    isScaledBack(view.transform) && (space.cosine || kinds.some((kind) => kind !== 'amount'));
  const fencesAt = new Map(
    fenced.flatMap(({ block, fences }) => fences.map((own, i) => [block.firstFeature + i, own])),
  );
  const values = needsMeans
    ? (await clusterMeans(subject, asRead(subject))).map((mean, at) =>
        fencesAt.has(at % dims) ? centers[at] : mean,
      )
    : centers;
  const labels = labelsOf(blocks);
  const vectors = new Set(subject.plan.captions?.vectors);
  const columns = blocks.flatMap((block, i) =>
    block.features.map((_, part): NameColumn => {
      const j = block.firstFeature + part;
      let [present, sum] = [0, 0];
      for (let cluster = 0; cluster < shares.length; cluster++) {
        const held = shares[cluster] * (1 - prepared.gaps[cluster * dims + j]);
        present += held;
        sum += held * values[cluster * dims + j];
      }
      const deviation = prepared.deviations[j];
      return {
        block,
        label: labels[i],
        kind: kinds[i],
        isAxis: block.source.kind === 'text' || vectors.has(block.source.column),
        present,
        value: sum / present || 0,
        min: raw.extent.min[j],
        max: raw.extent.max[j],
        fences: fencesAt.get(j),
        within: df > 0 ? (Math.max(0, deviation * deviation - prepared.between[j]) * allRows) / df : 0,
      };
    }),
  );
  const means = needsMeans && listRows(toMeasures(blocks, values), measuresOf(blocks).length);
  const own = { ...measured, centers: means || measured.centers };
  return { blocks, columns, prepared, values, measured: own, shares, rows, allRows, df };
}
