/** New rows with their clusters. They must have been read with `keepOriginals`. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { LabelBatch } from '@pfkmeans/shared/api/result';
import type { Spool } from '@pfkmeans/shared/scratch/spool';
import type { Predicting } from '../../model/predict.js';
import { addedNames } from '../added-names.js';
import { DelimitedText } from '../table/delimited-text.js';
import type { Chunks } from '../table/writer.js';
import type { TableRequest } from './formats.js';
import { prepareTable } from './prepare.js';

/** The rows as they are read, each with its cluster and distance: always with commas, points and line feeds. */
export async function* predictionsCsv(
  { batches, result }: Predicting,
  rawText = false,
): AsyncIterable<string | Uint8Array> {
  const dialect = { delimiter: ',', decimal: '.', lineEnd: '\n', rawText } as const;
  let text: DelimitedText | undefined;
  let width = 0;
  for await (const { rows: batch, names, start, labels, distances } of batches) {
    const { partition, original, style } = batch;
    if (!text) {
      text = new DelimitedText(dialect, batch.names, style);
      width = names.length;
      const called = batch.header || style?.original?.names ? undefined : names;
      yield text.head(addedNames(names, result.warnings), called);
    }
    const part = {
      ...partition,
      columns: partition.columns.slice(0, width),
      start,
      bytes: 0,
      original,
      labels,
      distances,
    };
    yield* text.rows(part, rawText ? new Set() : text.guard.look(part, names, start));
  }
  result.warnings.push(...(text?.guard.warnings ?? []));
}

export interface PredictedTable {
  warnings: string[];
  chunks: Chunks;
  labels(): AsyncIterable<LabelBatch>;
}

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** The table as a fit gives it back. A format must see all rows before it writes the first, so they wait in `spool`. */
export async function predictedTable(
  predicting: Predicting,
  request: TableRequest,
  spool: Spool,
  signal?: AbortSignal,
): Promise<PredictedTable> {
  const parts: Record<'start' | 'partition' | 'labels' | 'distances', number>[] = [];
  let called: string[] = [];
  for await (const { start, rows, names, labels, distances } of predicting.batches) {
    const partition = spool.put(await rows.encoded());
    parts.push({
      start,
      partition,
      labels: spool.put(bytesOf(labels)),
      distances: spool.put(bytesOf(distances)),
    });
    called = names;
  }
  async function* labels(): AsyncGenerator<LabelBatch> {
    const copyOf = (piece: number) => new Uint8Array(spool.get(piece)).buffer;
    for (const { start, labels, distances } of parts)
      yield { start, labels: new Int32Array(copyOf(labels)), distances: new Float64Array(copyOf(distances)) };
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
  const store = { get: async (_id: string, index: number) => spool.get(parts[index].partition) };
  const { warnings, write } = await prepareTable(request, { dataset, store, signal });
  return { warnings, chunks: write(undefined, labels()), labels };
}
