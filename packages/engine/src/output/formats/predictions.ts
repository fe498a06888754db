/** New rows with their clusters. They must have been read with `keepOriginals`. */
import { deserialize, serialize } from 'node:v8';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import type { Spool } from '@pfkmeans/shared/scratch/spool';
import type { Predicting } from '../../model/predict.js';
import { addedColumns, namedBeside } from '../added-columns.js';
import { DelimitedText } from '../table/delimited-text.js';
import type { Chunks } from '../table/writer.js';
import type { TableRequest } from './formats.js';
import { prepareTable } from './prepare.js';

/** The rows as they are read, each with its cluster and distance: always with commas, points and line feeds. */
export async function* predictionsCsv(
  predicting: Predicting,
  rawText = false,
): AsyncIterable<string | Uint8Array> {
  const { batches, result, details } = predicting;
  const added = addedColumns({ details, names: result.names });
  const dialect = { delimiter: ',', decimal: '.', lineEnd: '\n', rawText } as const;
  let text: DelimitedText | undefined;
  let width = 0;
  for await (const { rows: batch, names, ...labelled } of batches) {
    const { partition, original, style } = batch;
    if (!text) {
      text = new DelimitedText(dialect, batch.names, namedBeside(names, added, result.warnings), style);
      width = names.length;
      const called = batch.header || style?.original?.names ? undefined : names;
      yield text.head(called);
    }
    const part = {
      ...partition,
      columns: partition.columns.slice(0, width),
      bytes: 0,
      original,
      ...labelled,
    };
    yield* text.rows(part, rawText ? new Set() : text.guard.look(part, names, part.start));
  }
  if (!text) {
    const names = predicting.table?.columns.map(({ name }) => name) ?? [];
    yield new DelimitedText(dialect, names, namedBeside(names, added, result.warnings), {}).head();
  }
  result.warnings.push(...(text?.guard.warnings ?? []));
}

export interface PredictedTable {
  warnings: string[];
  chunks: Chunks;
  labels(): AsyncIterable<LabelBatch>;
}

/** The table as a fit gives it back. A format must see all rows before it writes the first, so they wait in `spool`. */
export async function predictedTable(
  predicting: Predicting,
  request: TableRequest,
  spool: Spool,
  signal?: AbortSignal,
): Promise<PredictedTable> {
  const parts: Record<'partition' | 'labels', number>[] = [];
  let called: string[] = [];
  for await (const { rows, names, ...labelled } of predicting.batches) {
    parts.push({ partition: spool.put(await rows.encoded()), labels: spool.put(serialize(labelled)) });
    called = names;
  }
  async function* labels(): AsyncGenerator<LabelBatch> {
    // What is read back may share the memory that it is read from.
    for (const part of parts) yield deserialize(Buffer.from(spool.get(part.labels)));
  }
  const { table } = predicting;
  if (!table) throw new PfkError('internal', 'The rows were not read to their end.');
  // A table without names takes the model's.
  const renamed = table.columns.map(({ name }, at): [string, string] => [name, called[at] ?? name]);
  const dataset = {
    ...table,
    style: table.header ? table.style : { ...table.style, renamed },
    id: 'predicted',
  };
  const store = {
    inProcess: true,
    get: async (_id: string, index: number) => spool.get(parts[index].partition),
  };
  const { warnings, write } = await prepareTable(
    { ...request, details: predicting.details, names: predicting.result.names },
    { dataset, store, signal },
  );
  return { warnings, chunks: write(undefined, labels()), labels };
}
