import type { FitResult, PreparedColumn } from '@pfkmeans/shared/api/result';
import {
  changesRows,
  describeLimits,
  howToTurnOff,
  LEARNT_METRIC,
  STEPS,
} from '@pfkmeans/shared/api/result-words';
import { counted } from './numbers.js';
import { listed, shortName } from './short-name.js';

const limit = (value: number): string => String(Number(value.toPrecision(6)));

/** What was done to the columns, a step to a line. It is empty if nothing was, and nothing could have been. */
export function preparationLines({ preparation }: FitResult): string[] {
  if (!preparation) return [];
  const { scale, columns, learntMetric } = preparation;
  if (!changesRows(preparation)) return scale === 'auto' ? ['The columns are used as they are.'] : [];
  const line = (words: string, some: PreparedColumn[], clipped = false): string[] => {
    const names = some.map(
      (column) => shortName(column.name) + (clipped ? ` (${describeLimits(column, limit)})` : ''),
    );
    const all = !clipped && some.length > 1 && some.length === columns.length;
    return some.length > 0
      ? [`${words}: ${all ? `all ${counted(some.length, 'column')}` : listed(names)}`]
      : [];
  };
  return [
    ...Object.entries(STEPS).flatMap(([step, { done, why }]) =>
      line(
        `${done}, ${why}`,
        columns.filter(({ steps }) => steps.some((taken) => taken === step)),
        step === 'clip',
      ),
    ),
    ...line(
      'left as they are',
      columns.filter(({ steps }) => steps.length === 0),
    ),
    ...(learntMetric ? [LEARNT_METRIC] : []),
    howToTurnOff(preparation),
  ];
}
