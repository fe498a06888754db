import { onlyScales } from '@pfkmeans/shared/numeric/transform';
import type { Rows, View } from '@pfkmeans/shared/tasks/tasks';
import { fetchRows } from '../space/fetch-values.js';
import type { Space } from '../space/space.js';
import { withoutNoise } from './rounding.js';

/** Reads column j of the i-th of these rows in the data's own units. */
export async function rowValues(
  {
    space,
    view: { transform, fill },
  }: { space: Pick<Space, 'dims' | 'run'>; view: Pick<View, 'transform' | 'fill'> },
  { ids, values }: Pick<Rows, 'ids' | 'values'>,
): Promise<(i: number, j: number) => number> {
  const { dims } = space;
  const { offset, factor } = transform;
  if (onlyScales(transform))
    return (i, j) => withoutNoise(values[i * dims + j] / factor[j] + offset[j], offset[j]);
  const { values: read } = await fetchRows(
    space.run,
    ids,
    Array.from(fill, (own) => ({ fill: own })),
  );
  return (i, j) => read[i * dims + j];
}
