import type { FitOptions } from '@pfkmeans/shared/api/options';

/** Above this share of the variance, one column all but decides the clusters. */
const DOMINANT_SHARE = 0.9;

/** A warning when the columns were left as they are and one of them outweighs all the others. */
export function dominanceWarnings(
  { scale, distance }: FitOptions,
  names: string[],
  deviations: number[],
): string[] {
  if (scale !== 'none' || distance === 'cosine' || names.length < 2) return [];
  const variances = deviations.map((deviation) => deviation * deviation);
  const top = variances.reduce((best, variance, j) => (variance > variances[best] ? j : best), 0);
  const share = variances[top] / variances.reduce((sum, variance) => sum + variance);
  if (!(share > DOMINANT_SHARE)) return [];
  return [
    `Column ${JSON.stringify(names[top])} holds ${Math.floor(share * 100)}% of the variance, so it all but decides ` +
      'the clusters. If the columns are in different units, set scale to standard or minmax.',
  ];
}
