import { PfkError } from '@pfkmeans/shared/errors';
import { decodePartition, encodePartition } from '@pfkmeans/shared/partition-codec';
import type { Heading, Piece, ReadContext, Source } from './format.js';
import { FORMATS } from './formats.js';
import type { TableInput } from './input.js';
import { findFile, type Origin, withSource } from './source.js';

/** Reads files or a stream, each in its own format, as one table with the columns of the first. */
export async function* readSources(
  input: Extract<TableInput, { kind: 'files' | 'stream' }>,
  context: ReadContext,
): AsyncGenerator<Piece> {
  const origins: Origin[] = [];
  if (input.kind === 'stream') origins.push({ name: input.name, open: () => input.stream });
  else for (const path of input.paths) origins.push(await findFile(path));

  let first: (Heading & { name: string }) | undefined;
  const empty: string[] = [];
  for (const origin of origins) {
    const { name } = origin;
    let heading: Heading | undefined;
    let rows = 0;
    const read = (source: Source) => formatOf(source).read(source, { ...context, earlier: first });
    async function* pieces() {
      heading = (yield* withSource(origin, context.signal, read)) ?? heading;
    }
    for await (const piece of pieces()) {
      heading = piece;
      rows += piece.rows;
      const fitted = first ? fitColumns(piece, name, first) : piece;
      yield origins.length > 1 ? { ...fitted, file: name } : fitted;
    }
    if (heading) first ??= { name, names: heading.names, header: heading.header };
    if (rows === 0) empty.push(heading ? `${name} has a header but no rows.` : `${name} is empty.`);
  }
  if (empty.length === origins.length) {
    const message = empty.length > 1 ? `None of the ${empty.length} files has rows: ${empty[0]}` : empty[0];
    throw new PfkError('empty_input', message ?? 'No file was given.');
  }
  for (const message of empty) context.warn(message);
}

function formatOf({ name, head }: Source) {
  const format = FORMATS.find((candidate) => candidate.matches(head));
  if (format) return format;
  throw new PfkError('malformed_input', `${name} is not a table in a known format. Save it as CSV in UTF-8.`);
}

/** Puts a later file's columns in the first one's order: by name if both have a header. */
function fitColumns(piece: Piece, name: string, first: Heading & { name: string }): Piece {
  const { names, header } = first;
  if (piece.names.length !== names.length) {
    throw new PfkError(
      'malformed_input',
      `${name} has ${piece.names.length} columns, but ${first.name} has ${names.length}.`,
    );
  }
  if (!header || !piece.header || names.every((column, index) => column === piece.names[index])) {
    return { ...piece, names, header };
  }
  const positions = new Map(piece.names.map((column, index) => [column, index]));
  const order = names.map((column) => {
    const position = positions.get(column);
    if (position !== undefined) return position;
    throw new PfkError(
      'malformed_input',
      `${name} lacks the column ${JSON.stringify(column)} of ${first.name}.`,
    );
  });
  const reorder = <T>(list: T[]) => order.map((position) => list[position]);
  const { rows, columns } = decodePartition(piece.bytes, `of ${name}`);
  const bytes = encodePartition({ rows, columns: reorder(columns) });
  return { ...piece, names, bytes, tallies: reorder(piece.tallies), cells: piece.cells?.map(reorder) };
}
