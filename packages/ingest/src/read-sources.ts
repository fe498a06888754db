import { JoinedFiles, tellEmpty } from './columns/joined-files.js';
import { tablesOf } from './formats/tables.js';
import { findFiles } from './source/files.js';
import type { Piece, ReadContext } from './source/format.js';
import type { NamedStream, TableInput } from './source/input.js';
import type { Origin } from './source/source.js';

type SourceInput = Exclude<TableInput, { kind: 'rows' | 'matrix' }>;

/** `named` says whether places name their file, which a stream of files must settle before it is counted. */
async function originsOf(input: SourceInput) {
  if (input.kind === 'files') {
    const origins = await findFiles(input.paths);
    return { origins, named: origins.length > 1 };
  }
  const { maxUnpackedBytes } = input;
  const allowance = maxUnpackedBytes === undefined ? undefined : { bytes: maxUnpackedBytes, used: 0 };
  async function* origins(files: Iterable<NamedStream> | AsyncIterable<NamedStream>): AsyncGenerator<Origin> {
    for await (const { name, stream } of files) yield { name, open: () => stream, allowance };
  }
  return {
    origins: origins(input.kind === 'stream' ? [input] : input.files),
    named: input.kind !== 'stream',
  };
}

/** Reads files or streams, each in its own format, as one table with the columns of the first. */
export async function* readSources(input: SourceInput, context: ReadContext): AsyncGenerator<Piece> {
  const { origins, named } = await originsOf(input);
  const files = new JoinedFiles(context, named);
  for await (const table of tablesOf(origins, context)) files.end(table.name, yield* files.read(table));
  tellEmpty(files.ended, context.warn);
}
