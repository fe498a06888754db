import { statSync } from 'node:fs';
import { ingest } from '@pfkmeans/ingest/ingest';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type FitOptions, parseOptions, readOptionsSchema } from '@pfkmeans/shared/api/options';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import { type Partition, readNumbers } from '@pfkmeans/shared/table/partition';
import { readModel } from './read-model.js';
import { inputOf } from './table-input.js';

type Centers = NonNullable<FitOptions['centers']>;

/** A pipe can be read only once, and is taken for a table. */
const isModelFile = async (path: string): Promise<boolean> =>
  statSync(path, { throwIfNoEntry: false })?.isFile() === true && readModel(path).then(Boolean, () => false);

/**
 * The `centers` option from a table with one row per centre: objects by column name if it has a header,
 * otherwise lists. Its format is detected, since it need not be that of the data.
 */
export async function readCenters(path: string): Promise<Centers> {
  try {
    if (path !== '-' && (await isModelFile(path))) {
      throw new PfkError(
        'invalid_option',
        `${path} is a model. To fit again from it, with its preparation, numbers and names, say --from in place of --centers.`,
      );
    }
    return await centersOf(inputOf([path]));
  } catch (error) {
    if (!(error instanceof PfkError)) throw error;
    throw new PfkError(error.code, `Invalid --centers: ${error.message}`, { cause: error });
  }
}

async function centersOf(input: TableInput): Promise<Centers> {
  const partitions: Partition[] = [];
  const table = await ingest(input, parseOptions(readOptionsSchema, {}), async (index, bytes) => {
    partitions.push(decodePartition(bytes, `${index} of the centres`));
  });
  const numeric = [...table.columns.entries()].filter(([, { type }]) => type === 'number');
  if (numeric.length === 0) throw new PfkError('no_numeric_columns', 'The table has no numeric column.');
  for (const [, { name, firstMissing }] of numeric) {
    if (!firstMissing) continue;
    const place = firstMissing.line ? `Line ${firstMissing.line}` : `Row ${firstMissing.row + 1}`;
    throw new PfkError('missing_value', `${place} has no number in column "${name}".`);
  }
  const lists = partitions.flatMap(({ rows, columns }) => {
    const values = numeric.map(([column]) => readNumbers(columns[column].numbers, 0, rows));
    return Array.from({ length: rows }, (_, row) => values.map((column) => column[row]));
  });
  if (!table.header) return lists;
  return lists.map((list) => Object.fromEntries(numeric.map(([, { name }], i) => [name, list[i]])));
}
