import { PfkError } from '@pfkmeans/shared/api/errors';
import { JoinedColumns } from './columns/joined-columns.js';
import { tablesOf } from './formats/tables.js';
import { findFiles } from './source/files.js';
import type { Heading, Piece, ReadContext } from './source/format.js';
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
  let columns: JoinedColumns | undefined;
  let count = 0;
  const empty: string[] = [];
  for await (const table of tablesOf(origins, context)) {
    const { name } = table;
    let heading: Heading | undefined;
    let rows = 0;
    async function* pieces() {
      heading = (yield* table.read(columns?.heading)) ?? heading;
    }
    for await (const piece of pieces()) {
      heading = piece;
      rows += piece.rows;
      const fitted = columns?.fit(piece, name) ?? piece;
      yield named || table.isPart ? { ...fitted, file: name } : fitted;
    }
    count++;
    if (heading && columns) columns.endFile(heading, name);
    else if (heading) columns = new JoinedColumns(heading, name, context);
    if (rows === 0) empty.push(heading ? `${name} has a header but no rows.` : `${name} is empty.`);
  }
  if (empty.length === count) {
    const message = empty.length > 1 ? `None of the ${empty.length} files has rows: ${empty[0]}` : empty[0];
    throw new PfkError('empty_input', message ?? 'No file was given.');
  }
  if (empty.length > 3) context.warn(`${empty.length} files have no rows: ${empty[0]}`);
  else for (const message of empty) context.warn(message);
}
