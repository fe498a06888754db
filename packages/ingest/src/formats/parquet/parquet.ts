import { PfkError } from '@pfkmeans/shared/api/errors';
import { Struct } from '@pfkmeans/shared/parquet/thrift';
import { uniqueNames } from '../../cells/names.js';
import { type List, packColumns } from '../../rows/fields.js';
import { damaged } from '../../source/foreign.js';
import {
  type Heading,
  type Piece,
  type ReadContext,
  rowsPerPartition,
  type Source,
} from '../../source/format.js';
import { checkColumns, checkDense } from '../../source/limits.js';
import { Seekable } from '../../source/seekable.js';
import type { KnownFile, ReadStretch } from '../../source/splitter.js';
import { OpenBatch } from './batch.js';
import { type Layout, readLayout } from './layout.js';
import { fieldReader, holdsLists, isVector, judgeLists, listColumns } from './lists.js';
import { pandasIndexWarning } from './meanings.js';
import { type Schema, schemaOf } from './schema.js';
import { type ParquetProof, type ParquetRest, type ParquetTask, type Plan, partOf } from './splitter.js';
import { holdsStrings } from './values.js';

/** Sparse vectors of many sizes become text, and each then counts as this many cells of a partition. */
const DENSE_GUESS = 1 << 14;

type File = Pick<Source, 'name' | 'unpacksTo'>;

export function readParquet(source: Source, context: ReadContext): AsyncGenerator<Piece, Heading> {
  return withBytes(source, context, async function* (bytes) {
    const { plan, schema } = await planOf(bytes, source, context);
    for (const index of context.earlier ? [] : schema.indices)
      context.warn(pandasIndexWarning(source.name, index));
    const shown = { text: [], unpacked: 0 };
    const { heading, batches } = plan;
    if (context.handOver && source.file && batches.length > 1) {
      const rest: ParquetRest = {
        format: 'parquet',
        next: 0,
        steps: batches.length,
        heading,
        plan,
        ...shown,
      };
      context.handOver(rest);
    } else yield* readRows(bytes, plan, schema, shown, source, context);
    return heading;
  });
}

export const readParquetStretch: ReadStretch<ParquetTask, ParquetProof> = (task, file, context, prove) =>
  withBytes(file, context, async function* (bytes) {
    const plan = task.plan ?? partOf((await planOf(bytes, file, context)).plan, task.from, task.to);
    prove(yield* readRows(bytes, plan, schemaOf(new Struct(plan.footer), file.name), task, file, context));
    return undefined;
  });

async function* withBytes<Result>(
  source: Source | KnownFile,
  { signal }: ReadContext,
  read: (bytes: Seekable) => AsyncGenerator<Piece, Result>,
): AsyncGenerator<Piece, Result> {
  const bytes = await Seekable.open(source, signal);
  try {
    return yield* read(bytes);
  } catch (cause) {
    if (cause instanceof PfkError || signal?.aborted) throw cause;
    const why = (cause as Error).message.replace(/^parquet /, '');
    if (!/^unsupported (?!.*undefined)/.test(why)) throw damaged(source.name, 'Parquet', cause);
    const message = `${source.name} is a Parquet file that cannot be read: ${why}.`;
    throw new PfkError('malformed_input', message, { cause });
  } finally {
    await bytes.close();
  }
}

/** The batches in turn. `count` has what their pages have unpacked to so far. */
async function* opened(
  bytes: Seekable,
  { batches }: Layout,
  { columns }: Schema,
  file: File,
  count = { unpacked: 0 },
) {
  const leaves = columns.reduce((sum, column) => sum + column.leaves.length, 0);
  function unpack(more: number): void {
    count.unpacked += more;
    file.unpacksTo(count.unpacked);
  }
  for (const batch of batches)
    yield await new OpenBatch(
      { name: file.name, bytes, held: 0, overrun: false, unpack },
      batch,
      leaves,
    ).fetch();
}

/** Settles the table's columns, for which lists must be looked at. */
async function planOf(bytes: Seekable, file: File, { partitionBytes }: ReadContext) {
  const { layout, schema } = await readLayout(bytes, file, partitionBytes);
  const lengths: number[] = [];
  let vectors = 0;
  for (const field of schema.fields) {
    const length = holdsLists(field)
      ? await judgeLists(field, opened(bytes, layout, schema, file), layout.step, file.name)
      : 0;
    if (isVector(field)) vectors += length || DENSE_GUESS;
    lengths.push(length);
  }
  const width = lengths.reduce((sum, length) => sum + (length || 1), 0);
  checkColumns(width, file.name);
  if (vectors > 0) checkDense(file.name, { rows: layout.rows, columns: width, values: layout.values });
  const names = schema.fields.flatMap(({ name }, at) =>
    lengths[at] ? Array.from({ length: lengths[at] }, (_, position) => `${name}.${position + 1}`) : name,
  );
  // A table of one vector is a matrix, whose centres have a value for every position.
  const isMatrix = vectors > 0 && schema.fields.length === 1;
  const heading = { names: uniqueNames(names), header: true, ...(isMatrix && { array: true }) };
  const step = vectors > 0 ? Math.min(layout.step, rowsPerPartition(vectors, partitionBytes)) : layout.step;
  return { schema, plan: { ...layout, step, lengths, heading } satisfies Plan };
}

/** What a file's first partition keeps of its footer. */
function headOf({ footer, rows, lengths, heading }: Plan, schema: Schema) {
  const columns = schema.columns.map((column) => ({ ...column, cells: [] as string[] }));
  let next = 0;
  for (const [at, { column }] of schema.fields.entries())
    for (let left = lengths[at] || 1; left > 0; left--) columns[column].cells.push(heading.names[next++]);
  return { file: { rows, columns, footer: footer.length }, bytes: footer };
}

async function* readRows(
  bytes: Seekable,
  plan: Plan,
  schema: Schema,
  before: Pick<ParquetTask, 'text' | 'unpacked'>,
  file: File,
  { keepOriginals }: ReadContext,
): AsyncGenerator<Piece, ParquetProof> {
  const { step, lengths, heading } = plan;
  const text = new Set(before.text);
  const count = { unpacked: before.unpacked };
  const isString = schema.fields.flatMap((field, at) =>
    new Array(lengths[at] || 1).fill(holdsStrings(field.leaves[0])),
  );
  const strings = heading.names.filter((_, column) => isString[column]);
  const style = strings.length > 0 ? { strings } : {};
  const unspelled = new Uint8Array(heading.names.length);
  for await (const batch of opened(bytes, plan, schema, file, count)) {
    const readers = schema.fields.map((field) => fieldReader(batch, field, file.name));
    for (let start = 0; start < batch.rows; start += step) {
      const rows = Math.min(step, batch.rows - start);
      const columns: List[] = [];
      for (const [at, field] of schema.fields.entries()) {
        const values = await readers[at].take(rows);
        if (!holdsLists(field)) columns.push(values);
        else for (const column of listColumns(field, values, lengths[at], file.name)) columns.push(column);
      }
      const part = packColumns(columns, rows, text);
      part.tallies.forEach(({ numbers }, column) => {
        unspelled[column] ||= Number(numbers > 0 && !text.has(column));
      });
      if (!keepOriginals || !batch.canBeCopied) {
        yield { ...heading, ...part, style: { ...style, ...(keepOriginals && { uncopied: true }) } };
        continue;
      }
      const original = await batch.original(
        rows,
        batch.first && start === 0 ? headOf(plan, schema) : undefined,
      );
      yield { ...heading, ...part, original, style: { ...style, original: { format: 'parquet' } } };
    }
    // A chunk with more rows than its group states is damaged.
    if (!batch.last) for (const reader of readers) await reader.end();
  }
  return { unpackedBefore: before.unpacked, after: { text: [...text], unpacked: count.unpacked }, unspelled };
}
