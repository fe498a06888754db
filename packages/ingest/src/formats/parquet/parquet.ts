import { PfkError } from '@pfkmeans/shared/api/errors';
import { uniqueNames } from '../../cells/names.js';
import { type Field, listLength, packColumns, spreadLists } from '../../rows/fields.js';
import { damaged } from '../../source/foreign.js';
import type { Heading, Piece, ReadContext, Source } from '../../source/format.js';
import { checkColumns } from '../../source/limits.js';
import { Seekable } from '../../source/seekable.js';
import type { KnownFile, ReadStretch } from '../../source/splitter.js';
import { chunkOf, contentsOf } from './contents.js';
import { readFooter } from './footer.js';
import { leafReaders, type ParquetFile } from './leaf-reader.js';
import { isPlainNumber } from './page.js';
import type { ParquetProof, ParquetRest, ParquetTask } from './splitter.js';

export function readParquet(source: Source, context: ReadContext): AsyncGenerator<Piece, Heading> {
  return withBytes(source, context, async function* (bytes) {
    const contents = contentsOf(await readFooter(bytes, source.name), source, context);
    const task = { ...contents, lengths: [], text: [], unpacked: 0 };
    const heading = { names: uniqueNames(contents.leaves.map(({ name }) => name)), header: true };
    const steps = contents.batches.length;
    if (!context.handOver || !source.file || steps < 2 || !isPlainData(contents.leaves))
      return { ...heading, names: (yield* readRows(bytes, task, source, context)) ?? heading.names };
    const rest: ParquetRest = { format: 'parquet', next: 0, steps, heading, ...task };
    context.handOver(rest);
    return heading;
  });
}

export const readParquetStretch: ReadStretch<ParquetTask, ParquetProof> = (task, file, context, prove) =>
  withBytes(file, context, async function* (bytes) {
    yield* readRows(bytes, task, file, context, prove);
    return undefined;
  });

/** A damaged schema can hold values of any type. */
function isPlainData(value: unknown): boolean {
  if (typeof value === 'object' && value !== null) return Object.values(value).every(isPlainData);
  return typeof value !== 'bigint';
}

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

/** Returns the names of the columns, if there was a row. */
async function* readRows(
  bytes: Seekable,
  task: ParquetTask,
  { name, unpacksTo }: Pick<Source, 'name' | 'unpacksTo'>,
  _context: ReadContext,
  prove?: (proof: ParquetProof) => void,
): AsyncGenerator<Piece, string[] | undefined> {
  const { leaves, codecs, step, batches } = task;
  const lengths = [...task.lengths];
  const text = new Set(task.text);
  let { unpacked } = task;
  function unpack(more: number): void {
    unpacked += more;
    unpacksTo(unpacked);
  }
  let names: string[] | undefined;
  const unspelled: number[] = [];
  for (const { groups, last } of batches) {
    const file: ParquetFile = { name, bytes, held: 0, unpack };
    const chunks = leaves.map((_, leaf) => groups.map((group) => chunkOf(group, leaf, codecs)));
    const readers = await leafReaders(file, leaves, chunks);
    const total = groups.reduce((sum, { rows }) => sum + rows, 0);
    for (let start = 0; start < total; start += step) {
      const rows = Math.min(step, total - start);
      const fields: Field[] = [];
      for (const [at, leaf] of leaves.entries()) {
        const asNumbers = isPlainNumber(leaf);
        const field = {
          name: leaf.name,
          values: await (asNumbers ? readers[at].takeNumbers(rows) : readers[at].take(rows)),
        };
        lengths[at] ??= leaf.repeats > 0 ? listLength(field.values) : 0;
        for (const column of lengths[at] ? spreadLists(field, lengths[at], name) : [field])
          fields.push(column);
        checkColumns(fields.length, name);
      }
      names ??= uniqueNames(fields.map((field) => field.name));
      const part = packColumns(
        fields.map(({ values }) => values),
        rows,
        text,
      );
      part.tallies.forEach(({ numbers }, column) => {
        unspelled[column] ||= Number(numbers > 0 && !text.has(column));
      });
      yield { names, header: true, ...part };
    }
    // A chunk with more rows than its group states is damaged.
    if (!last) for (const reader of readers) await reader.end();
  }
  prove?.({
    unpackedBefore: task.unpacked,
    after: { lengths, text: [...text], unpacked },
    unspelled: Uint8Array.from(unspelled),
    names: task.lengths.length === 0 ? names : undefined,
  });
  return names;
}
