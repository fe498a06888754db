/** What the options ask of the clusters' sizes, and whether the rows allow it. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { weightedMeans } from '../kmeans/moments.js';
import { DEFAULT_MAX_K } from '../kmeans/pfk.js';
import type { Space } from '../space/space.js';

/** The share of a total that rounding may add to a sum of weights. */
export const WEIGHT_ROUNDING = 2 ** -42;

export interface KRange {
  minK: number;
  maxK: number;
}

/** What there is to share out: the usable rows, and their weight, which is their number where they have none. */
interface Supply {
  rows: number;
  total: number;
  heaviest: number;
  /** What the rows are called in a message. */
  noun: string;
}

export const limitsSizes = ({ minSize, maxSize, equalSizes }: FitOptions): boolean =>
  minSize !== undefined || maxSize !== undefined || equalSizes === true;

export const shown = (value: number): number => Number(value.toPrecision(12));

const refusal = (message: string): PfkError => new PfkError('invalid_option', message);
const clusters = (k: number): string => (k === 1 ? '1 cluster' : `${k} clusters`);

/** The values of k that the limits allow. Throws unless the options' own k, or one in their range, is among them. */
function allowedK(
  options: FitOptions,
  given: number | undefined,
  { rows, total, heaviest, noun }: Supply,
): KRange {
  const { minSize = 0, maxSize = Number.POSITIVE_INFINITY } = options;
  const weighted = options.weight !== undefined;
  const amount = (size: number): string =>
    weighted ? `a weight of ${shown(size)}` : `${size} ${size === 1 ? 'row' : 'rows'}`;
  const have = weighted
    ? `the rows weigh ${shown(total)}${heaviest > minSize && minSize > 0 ? `, of which one row alone has ${shown(heaviest)}` : ''}`
    : `the table has ${total} ${noun}`;
  const cannot = (why: string): PfkError => refusal(`The size limits cannot be met: ${why}`);
  const slack = weighted ? WEIGHT_ROUNDING : 0;
  const minK = Math.max(1, Math.ceil((total / maxSize) * (1 - slack)));
  // What a row weighs beyond the least size is of no use to any other cluster.
  const unusable = minSize > 0 ? Math.max(0, heaviest - minSize) : 0;
  const maxK = Math.min(rows, Math.floor((total * (1 + slack) - unusable) / minSize));
  const tooFew = (k: number): string =>
    `${clusters(k)} of at most ${amount(maxSize)} can hold ${k} × ${maxSize} = ${shown(k * maxSize)}`;
  const tooMany = (k: number): string =>
    `${clusters(k)} of at least ${amount(minSize)} would need ${k} × ${minSize} = ${shown(k * minSize)}`;

  if (heaviest > maxSize)
    throw cannot(`one row weighs ${shown(heaviest)}, and a cluster may weigh at most ${maxSize}.`);
  if (maxK < 1) throw cannot(`a cluster needs ${amount(minSize)}, but ${have}.`);
  if (minK > maxK) throw cannot(`${tooFew(maxK)}, and ${tooMany(maxK + 1)}, but ${have}.`);
  const searches = given === undefined && options.k !== 'pfk';
  const [least, most] = [given ?? (searches ? options.minK : undefined) ?? 1, given ?? options.maxK ?? maxK];
  if (most < minK)
    throw cannot(
      `${tooFew(most)}, but ${have}. That takes at least ${clusters(minK)}, or a greatest size of ${weighted ? shown(total / most) : Math.ceil(total / most)}.`,
    );
  if (least > maxK && minSize > 0)
    throw cannot(
      `${tooMany(least)}, but ${have}. That allows at most ${clusters(maxK)}, or a least size of ${weighted ? shown(Math.min(total / least, (total - heaviest) / (least - 1))) : Math.floor(total / least)}.`,
    );
  return { minK, maxK };
}

/** Throws for what the options and the table's description show. Weights, and rows that are skipped, take a pass. */
export function checkSizeLimits(table: TableInfo, options: FitOptions, k: number | undefined): void {
  if (!limitsSizes(options)) return;
  const { minSize, maxSize, weight, distance } = options;
  if (options.shape === 'free')
    throw refusal(
      'Free shapes follow the gaps in the rows, so their sizes cannot be limited. Leave out the shape or the limits.',
    );
  if ((minSize ?? 0) > (maxSize ?? Number.POSITIVE_INFINITY))
    throw refusal(`The least size, ${minSize}, is above the greatest, ${maxSize}.`);
  if (weight !== undefined) return;
  const broken = [minSize, maxSize].find((size) => size !== undefined && !Number.isInteger(size));
  if (broken !== undefined)
    throw refusal(`Without a weight, a size is a whole number of rows, which ${broken} is not.`);
  const { rows, columns } = table;
  const keepsAll =
    distance !== 'cosine' &&
    columns.every(({ type, missing }) => type === 'number' && missing === 0) &&
    options.missing !== 'auto';
  allowedK(keepsAll ? options : { ...options, maxSize: undefined }, k, {
    rows,
    total: rows,
    heaviest: 1,
    noun: rows === 1 ? 'row' : 'rows',
  });
}

/** What the limits allow on the rows that a job clusters, and the weight of those. */
export interface Allowance extends KRange {
  total: number;
}

export async function sizeLimitsOf(
  options: FitOptions,
  space: Space,
  k: number | undefined,
): Promise<Allowance> {
  const { rows, tableRows, extent, dims } = space;
  const total = options.weight === undefined ? rows : (await weightedMeans(space)).weight;
  const noun = `${rows < tableRows ? 'usable ' : ''}${rows === 1 ? 'row' : 'rows'}`;
  return { ...allowedK(options, k, { rows, total, heaviest: extent.max[dims], noun }), total };
}

/** The share of a row's mean weight that a cluster needs to spare, if whole rows are to fit without going far. */
const SPARE = 1 / 8;

/** Where the sizes force k to an end of its range, the nearest k that leaves uneven weights some room. */
export function roomyK(
  options: FitOptions,
  { rows, extent, dims }: Space,
  sized: Allowance,
  k: number,
): number {
  const { minSize = 0, maxSize = Number.POSITIVE_INFINITY } = options;
  if (extent.min[dims] === extent.max[dims]) return k;
  const spare = (SPARE * sized.total) / rows;
  const allowed = searchRange(options, sized);
  const least = Math.max(allowed.minK, Math.ceil(sized.total / (maxSize - spare)));
  const most = Math.min(allowed.maxK, minSize > 0 ? Math.floor(sized.total / (minSize + spare)) : rows);
  return least <= most ? Math.max(least, Math.min(most, k)) : k;
}

export const allowsK = ({ minK, maxK }: KRange, k: number): boolean => k >= minK && k <= maxK;

/** Where the search for k may end, and what the sizes alone allow. */
export function searchRange(options: FitOptions, sized: KRange): KRange & { bySize: KRange } {
  const minK = Math.max(options.minK ?? 1, sized.minK);
  const maxK = Math.min(options.maxK ?? Math.max(minK, DEFAULT_MAX_K), sized.maxK);
  return { minK, maxK, bySize: { minK: sized.minK, maxK: sized.maxK } };
}

/** What each cluster must hold, in rows, or in weight where the rows' weights differ. All are finite. */
export interface Quota {
  least: number;
  most: number;
  /** Whether it is also to hold the same as the others. */
  equal: boolean;
  weighted: boolean;
  total: number;
}

export function quotaOf(options: FitOptions, { rows, extent, dims }: Space, { total }: Allowance): Quota {
  const { minSize = 0, maxSize = total, equalSizes: equal = false } = options;
  const [lightest, heaviest] = [extent.finest[dims], extent.max[dims]];
  // A cluster with no row has no mean to move to.
  const least = Math.max(minSize, options.maxIter > 0 ? lightest : 0);
  if (extent.min[dims] < heaviest) return { least, most: maxSize, equal, weighted: true, total };
  const inRows = (size: number, slack: number): number => (size / heaviest) * (1 + slack * WEIGHT_ROUNDING);
  return {
    least: Math.ceil(inRows(least, -1)),
    most: Math.floor(inRows(maxSize, 1)),
    equal,
    weighted: false,
    total: rows,
  };
}
