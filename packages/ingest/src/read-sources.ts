import { PfkError } from '@pfkmeans/shared/api/errors';
import { addSkipped, type FileList, fileListOf, type Skipped } from '@pfkmeans/shared/table/files';
import { firstPieceOf, type Joined, JoinedFiles, tellEmpty } from './columns/joined-files.js';
import { findFiles } from './folders/disk.js';
import { tablesOf } from './formats/tables.js';
import type { Heading, Piece, ReadContext } from './source/format.js';
import type { NamedStream, TableInput } from './source/input.js';
import { scratchFor } from './source/seekable.js';
import type { Origin } from './source/source.js';

type SourceInput = Exclude<TableInput, { kind: 'rows' | 'matrix' }>;
type Origins = Origin[] | AsyncIterable<Origin>;

/** Enough to know the columns of a file by. */
const GLANCE_BYTES = 1 << 18;

/** A stream of files has a `count` only if its sender has stated it. */
async function originsOf(input: SourceInput) {
  if (input.kind === 'files') {
    const { files, notes } = await findFiles(input.paths);
    return { origins: files as Origins, count: files.length, notes };
  }
  const { maxUnpackedBytes } = input;
  const allowance = maxUnpackedBytes === undefined ? undefined : { bytes: maxUnpackedBytes, used: 0 };
  async function* origins(files: Iterable<NamedStream> | AsyncIterable<NamedStream>): AsyncGenerator<Origin> {
    for await (const { name, stream, about } of files) yield { name, open: () => stream, allowance, about };
  }
  return input.kind === 'stream'
    ? { origins: origins([input]), count: 1 }
    : { origins: origins(input.files), ...input.listing };
}

/** The origins in a form that can be read twice. */
async function kept(origins: Origins, scratch: ReturnType<typeof scratchFor>): Promise<Origin[]> {
  const all: Origin[] = [];
  for await (const origin of origins) {
    const extents: ReturnType<typeof scratch.write>[] = [];
    if (!origin.file) for await (const chunk of origin.open()) extents.push(scratch.write([chunk]));
    async function* open() {
      for (const extent of extents) yield scratch.read(extent);
    }
    all.push(origin.file ? origin : { ...origin, open });
  }
  return all;
}

/** The columns of all the files, from the start of each. A fault is left to the reading that follows. */
async function foresee(origins: Origin[], context: ReadContext): Promise<Joined | undefined> {
  const quiet = { ...context, keepOriginals: false, partitionBytes: GLANCE_BYTES, threads: 1, warn() {} };
  const files = new JoinedFiles({ ...quiet, allColumns: false }, false);
  const allowance = origins[0].allowance && { ...origins[0].allowance };
  try {
    const copies = origins.map((origin) => ({ ...origin, allowance }));
    for await (const table of tablesOf(copies, quiet)) {
      const pieces = files.read(firstPieceOf(table));
      let step = await pieces.next();
      while (!step.done) step = await pieces.next();
      files.end(table, step.value);
    }
  } catch (error) {
    if (!(error instanceof PfkError) || error.status >= 500) throw error;
    return undefined;
  }
  return files.state && { ...files.state, warned: false };
}

/** Reads files or streams, each in its own format, as one table. Returns which they were, and the heading of one with no rows. */
export async function* readSources(
  input: SourceInput,
  context: ReadContext,
): AsyncGenerator<Piece, { files?: FileList; bare?: Heading }> {
  const { origins: given, count, notes } = await originsOf(input);
  for (const warning of notes?.warnings ?? []) context.warn(warning);
  let skipped: Skipped | undefined = notes && { ...notes };
  const skip: ReadContext['skip'] = (more) => {
    skipped ??= { skippedCount: 0, skipped: [] };
    addSkipped(skipped, more.skipped, more.skippedCount);
  };
  async function checkAll(): Promise<void> {
    if (Array.isArray(given)) for (const origin of given) await origin.check?.();
  }
  const scratch = scratchFor('several files');
  try {
    const mayHaveParts = (count ?? 0) > 1 || (Array.isArray(given) && /\.zip$/i.test(given[0].name));
    const twice = context.allColumns && mayHaveParts ? await kept(given, scratch) : undefined;
    const files = new JoinedFiles(context, count !== 1, twice && (await foresee(twice, context)));
    for await (const table of tablesOf(twice ?? given, { ...context, skip }))
      files.end(table, yield* files.read(table, twice && files.ended.count === 0));
    const isBare = context.everyRow && files.ended.empty.length === files.ended.count;
    const bare = isBare ? files.state?.heading : undefined;
    if (!bare) tellEmpty(files.ended, context.warn);
    await checkAll();
    return { files: fileListOf(files.ended, skipped), bare };
  } catch (error) {
    // A file that changes under its reader looks damaged.
    if (!context.signal?.aborted) await checkAll();
    throw error;
  } finally {
    scratch.close();
  }
}
