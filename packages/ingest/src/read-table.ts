import { setImmediate } from 'node:timers/promises';
import { PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { Partition } from '@pfkmeans/shared/table/partition';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { missingSpellings, missingValues } from './columns/missing-values.js';
import { Quantities } from './columns/quantities.js';
import { placesIn, TableSummary } from './columns/summary.js';
import { Vectors } from './columns/vectors.js';
import { readSources } from './read-sources.js';
import { readMatrix } from './rows/matrix.js';
import { readRecords } from './rows/records.js';
import type { Piece, ReadContext } from './source/format.js';
import type { ReadControl, TableInput } from './source/input.js';

/** Reads a table as fast as its batches are taken, and returns what it has shown. */
export async function* readTable(
  input: TableInput,
  options: ReadOptions,
  control: ReadControl = {},
): AsyncGenerator<Batch, TableInfo> {
  const summary = new TableSummary();
  // Cells cost as much to copy from a thread as to parse, and blocks read ahead would pile them up.
  const threads = control.keepCells ? 1 : control.threads;
  const context: ReadContext = {
    ...control,
    threads,
    options,
    warn: (message) => summary.warnings.push(message),
  };
  control.signal?.throwIfAborted();
  let array = true;
  for await (const piece of piecesOf(input, context, summary.warnings)) {
    const { names, header, tallies, bytes, cells } = piece;
    const start = summary.rows;
    let partition: Partition | undefined;
    summary.add(piece);
    array &&= piece.array === true;
    yield {
      start,
      names,
      header,
      tallies,
      placeOf: placesIn(piece, start),
      bytes,
      cells,
      get partition() {
        partition ??= decodePartition(bytes, `at row ${start}`, true);
        return partition;
      },
    };
    control.onRows?.(summary.rows);
    // Input that is already in memory would otherwise keep timers and requests waiting to its end.
    await setImmediate();
    control.signal?.throwIfAborted();
  }
  if (summary.rows === 0) throw new PfkError('empty_input', 'The table has no rows.');
  const info = summary.info();
  return array && info.columns.every(({ type }) => type !== 'text') ? { ...info, array } : info;
}

type Pieces = Iterable<Piece> | AsyncIterable<Piece>;

/** The pieces, after the second look at their cells that all formats share. An error carries the warnings so far. */
async function* piecesOf(input: TableInput, context: ReadContext, warnings: string[]): AsyncGenerator<Piece> {
  const { header, headerRow } = context.options;
  if (header === false && headerRow !== undefined)
    throw new PfkError('invalid_option', '--header-row and --no-header contradict each other.');
  const na = missingSpellings(context);
  const [withGaps, vectors, quantities] = [missingValues(na), new Vectors(context), new Quantities(context)];
  try {
    for await (const raw of rawPiecesOf(input, context)) {
      const piece = quantities.read(vectors.read(withGaps(raw)));
      const { units } = quantities;
      yield {
        ...piece,
        style: { ...piece.style, ...(na.length > 0 && { na }), ...(units.length > 0 && { units }) },
      };
    }
  } catch (error) {
    throw withWarnings(error, warnings);
  }
}

function rawPiecesOf(input: TableInput, context: ReadContext): Pieces {
  if (input.kind === 'rows') return readRecords(input.rows, context);
  if (input.kind === 'matrix') return readMatrix(input.values, input.columns, context);
  return readSources(input, context);
}
