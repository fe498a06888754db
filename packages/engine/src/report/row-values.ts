import { onlyScales } from '@pfkmeans/shared/numeric/transform';
import type { Rows } from '@pfkmeans/shared/tasks/tasks';
import type { Subject } from '../evaluation/subject.js';
import { withoutNoise } from './rounding.js';

/** Reads column j of the i-th of these rows in the data's own units. */
export async function rowValues(
  { space, view: { transform } }: Subject,
  { ids, values }: Pick<Rows, 'ids' | 'values'>,
): Promise<(i: number, j: number) => number> {
  const { dims } = space;
  const { offset, factor } = transform;
  if (onlyScales(transform))
    return (i, j) => withoutNoise(values[i * dims + j] / factor[j] + offset[j], offset[j]);
  const read = await space.run('fetch', { ids, asRead: true });
  const places = new Map(Array.from(read.ids, (id, place) => [id, place]));
  const starts = ids.map((id) => (places.get(id) ?? 0) * dims);
  return (i, j) => read.values[starts[i] + j];
}
