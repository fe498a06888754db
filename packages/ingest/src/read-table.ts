import { setImmediate } from 'node:timers/promises';
import { PfkError, withWarnings } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { decodePartition } from '@pfkmeans/shared/stores/partition-codec';
import type { Batch } from '@pfkmeans/shared/table/batch';
import type { Partition } from '@pfkmeans/shared/table/partition';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { Digester, placesIn } from './columns/digest.js';
import { Rewrites } from './columns/rewrites.js';
import { TableSummary } from './columns/summary.js';
import { readSources } from './read-sources.js';
import { readMatrix } from './rows/matrix.js';
import { readRecords } from './rows/records.js';
import { encodedPart, type Heading, type Piece, type ReadContext } from './source/format.js';
import {
  addHeeded,
  HEEDED_BY_MATRIX,
  HEEDED_BY_ROWS,
  type Heeded,
  unheededWarnings,
} from './source/heeded.js';
import type { ReadControl, TableInput } from './source/input.js';

type Found = Pick<TableInfo, 'files'> & { bare?: Heading };

/** Reads a table as fast as its batches are taken, and returns what it has shown. */
export async function* readTable(
  input: TableInput,
  options: ReadOptions,
  control: ReadControl = {},
): AsyncGenerator<Batch, TableInfo> {
  const summary = new TableSummary();
  const heeded: Heeded = { formats: [], options: [] };
  const context: ReadContext = {
    ...control,
    options,
    warn: (message) => summary.warnings.push(message),
    heed: (more) => addHeeded(heeded, more),
  };
  control.signal?.throwIfAborted();
  const digester = new Digester();
  const found: Found = {};
  for await (const piece of piecesOf(input, context, summary.warnings, found)) {
    const { names, header, tallies, bytes, original, style } = piece;
    const start = summary.rows;
    let partition: Partition | undefined;
    summary.add(digester.digest(piece));
    yield {
      start,
      names,
      header,
      tallies,
      placeOf: placesIn(piece, start),
      original,
      style,
      encoded: () => encodedPart(piece, control.inProcess),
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
  summary.warnings.push(...unheededWarnings(options, heeded));
  const { files, bare } = found;
  return { ...summary.info(bare), ...(files && { files }) };
}

export function checkReadOptions({ header, headerRow }: ReadOptions): void {
  if (header === false && headerRow !== undefined)
    throw new PfkError('invalid_option', '--header-row and --no-header contradict each other.');
}

/** The pieces, after the second look at their cells that all formats share. An error carries the warnings so far. */
async function* piecesOf(
  input: TableInput,
  context: ReadContext,
  warnings: string[],
  found: Found,
): AsyncGenerator<Piece> {
  checkReadOptions(context.options);
  const rewrites = new Rewrites(context);
  try {
    for await (const raw of rawPiecesOf(input, context, found)) yield rewrites.read(raw);
  } catch (error) {
    throw withWarnings(error, warnings);
  }
}

async function* rawPiecesOf(input: TableInput, context: ReadContext, found: Found): AsyncGenerator<Piece> {
  if (input.kind !== 'rows' && input.kind !== 'matrix') {
    Object.assign(found, yield* readSources(input, context));
    return;
  }
  context.heed?.(input.kind === 'rows' ? HEEDED_BY_ROWS : HEEDED_BY_MATRIX);
  yield* input.kind === 'rows'
    ? readRecords(input.rows, context)
    : readMatrix(input.values, input.columns, context);
}
