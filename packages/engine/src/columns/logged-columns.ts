import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import type { ColumnChoice } from './choose-columns.js';
import { resolveColumns } from './column-refs.js';

/** The features that the option `log` names, ascending. */
export function loggedFeatures(
  table: TableInfo,
  { log = [] }: FitOptions,
  { features, ignored }: ColumnChoice,
): number[] {
  const names = table.columns.map(({ name }) => name);
  const logged = resolveColumns(names, log).map((column) => {
    const { name, type, min = 0 } = table.columns[column];
    const cannot = `Cannot take the logarithm of column ${JSON.stringify(name)}`;
    const reason = ignored.find((other) => other.name === name)?.reason;
    if (reason) throw new PfkError('invalid_option', `${cannot}: it is not clustered (${reason}).`);
    if (type !== 'number') throw new PfkError('invalid_option', `${cannot}: it is ${type}.`);
    if (min < 0) throw new PfkError('invalid_value', `${cannot}: it holds ${min}, which is negative.`);
    return features.findIndex((feature) => feature.column === column);
  });
  return logged.sort((a, b) => a - b);
}
