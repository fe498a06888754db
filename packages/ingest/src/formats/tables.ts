/** From files to the tables in them: an archive may hold several, and files in LIBSVM are read together. */

import { PfkError } from '@pfkmeans/shared/api/errors';
import type { AboutFile } from '@pfkmeans/shared/table/files';
import { unreadable } from '../source/foreign.js';
import type { FileTable, ReadContext, Source, Twins } from '../source/format.js';
import { Seekable } from '../source/seekable.js';
import { type Origin, withSource } from '../source/source.js';
import { formatOf, HEEDS, isZip } from './formats.js';
import { inRuns } from './runs.js';
import type { LibsvmFiles } from './text/libsvm.js';
import type { Probed } from './zip/choose.js';
import type { Member } from './zip/members.js';

/** An open file that is no archive. */
interface Leaf {
  source: Source;
  context: ReadContext;
  isPart: boolean;
  about?: AboutFile;
  /** Reads on after a fault, and throws if damage to the compression around it was the cause. */
  verify(): Promise<void>;
}

/** An .npz file in a zip archive is as deep as real files go. */
const MAX_ARCHIVES = 2;

export async function* tablesOf(
  origins: Iterable<Origin> | AsyncIterable<Origin>,
  context: ReadContext,
): AsyncGenerator<FileTable> {
  let sparse: LibsvmFiles | undefined;
  let twins: Twins | undefined;
  const offer = (latest: Twins) => {
    twins = latest;
  };
  try {
    for await (const turn of inRuns(origins, () => (sparse ? undefined : twins), context.partitionBytes)) {
      if ('table' in turn) {
        yield turn.table;
        continue;
      }
      for await (const leaf of leavesOf(turn.origin, context, false, 0)) {
        const { source, isPart, about } = leaf;
        const { name: format, read: readFormat } = await formatOrDamage(leaf);
        // An empty file passes for delimited text.
        if (source.head.length > 0) context.heed?.({ formats: [format], options: [...HEEDS[format], 'na'] });
        if (!readFormat) {
          // No file in LIBSVM states its width, so all must be seen before the first row is made.
          context.onReadTogether?.();
          sparse ??= new (await import('./text/libsvm.js')).LibsvmFiles(source.name, context);
          await sparse.add(source, { isPart, about }).catch((error) => blame(leaf, error));
          continue;
        }
        if (sparse && source.head.length > 0) yield* sparse.takeTables();
        const read: FileTable['read'] = async function* (earlier) {
          try {
            return yield* readFormat(source, { ...leaf.context, earlier, offer });
          } catch (error) {
            return await blame(leaf, error);
          }
        };
        yield { name: source.name, isPart, about, read };
      }
    }
    if (sparse) yield* sparse.takeTables();
  } finally {
    await sparse?.close();
  }
}

async function formatOrDamage(leaf: Leaf) {
  try {
    return formatOf(leaf.source, leaf.context.options);
  } catch (error) {
    return blame(leaf, error);
  }
}

/** Damage can unpack to nonsense long before the checksum at the end shows it to be the cause. */
async function blame({ verify }: Leaf, error: unknown): Promise<never> {
  if (error instanceof PfkError && error.code === 'malformed_input') await verify();
  throw error;
}

function leavesOf(
  origin: Origin,
  context: ReadContext,
  isPart: boolean,
  depth: number,
): AsyncGenerator<Leaf> {
  const { about } = origin;
  return withSource(origin, context.signal, async function* (source, verify) {
    if (!isZip(source.head)) return yield { source, context, isPart, about, verify };
    const [{ listMembers }, { partsOfArchive }] = await Promise.all([
      import('./zip/members.js'),
      import('./zip/parts.js'),
    ]);
    const bytes = await Seekable.open(source, context.signal);
    try {
      const members = await listMembers(bytes, source, context.signal);
      if (!members)
        return yield { source: { ...source, opened: bytes.lend() }, context, isPart, about, verify };
      if (depth === MAX_ARCHIVES)
        throw unreadable(source.name, 'an archive inside two others', 'Unpack it first');
      const { chosen, sheetUsed } = await partsOfArchive(members, source.name, context, (member) =>
        probe(member, context, depth + 1),
      );
      if (sheetUsed) context.heed?.({ options: ['sheet'] });
      const inner = sheetUsed ? { ...context, options: { ...context.options, sheet: undefined } } : context;
      for (const member of chosen) {
        const keys = [...(about?.keys ?? []), ...(member.about?.keys ?? [])];
        const placed = { ...member, about: { ...about, ...member.about, keys } };
        yield* leavesOf(placed, inner, isPart || chosen.length > 1, depth + 1);
      }
    } finally {
      await bytes.close();
    }
  });
}

async function probe(member: Member, context: ReadContext, depth: number): Promise<Probed | undefined> {
  const { options, signal, knownNames } = context;
  const quiet = { options, signal, knownNames, threads: 1, warn() {} };
  for await (const { source } of leavesOf(member, quiet, false, depth)) {
    const format = formatOf(source, options);
    // Parts in LIBSVM fit together whatever their widths.
    if (!format.read) return { names: [format.name], header: true };
    for await (const { names, header, keyed, tallies } of format.read(source, quiet))
      return { names, header, keyed, tallies };
  }
  return undefined;
}
