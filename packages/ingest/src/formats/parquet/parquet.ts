import { PfkError } from '@pfkmeans/shared/api/errors';
import { type FileMetaData, parquetSchema, type SchemaTree } from 'hyparquet';
import { uniqueNames } from '../../cells/names.js';
import { listLength, packColumns, spreadLists } from '../../rows/fields.js';
import { damaged } from '../../source/damage.js';
import {
  type Heading,
  PARTITION_CELLS,
  type Piece,
  type ReadContext,
  type Source,
} from '../../source/format.js';
import { checkColumns } from '../../source/limits.js';
import { Seekable } from '../../source/seekable.js';
import { readFooter } from './footer.js';
import { type Chunk, LeafReader, type ParquetFile } from './leaf-reader.js';
import { PANDAS_INDEX, pandasIndexWarning } from './meanings.js';
import type { Leaf } from './page.js';

export async function* readParquet(
  source: Source,
  context: ReadContext,
): AsyncGenerator<Piece, Heading | undefined> {
  const bytes = await Seekable.open(source, context.signal);
  try {
    return yield* readRows(bytes, source, context);
  } catch (cause) {
    if (cause instanceof PfkError || context.signal?.aborted) throw cause;
    const why = (cause as Error).message.replace(/^parquet /, '');
    if (!/^unsupported (?!.*undefined)/.test(why)) throw damaged(source.name, 'Parquet', cause);
    const message = `${source.name} is a Parquet file that cannot be read: ${why}.`;
    throw new PfkError('malformed_input', message, { cause });
  } finally {
    await bytes.close();
  }
}

/** The leaves in the order of their chunks. A name leaves out the levels that only spell a list. */
function leavesOf(node: SchemaTree, above: Omit<Leaf, 'element' | 'path'>, wrapping = 0): Leaf[] {
  return node.children.flatMap((child) => {
    const { element, path, children } = child;
    const repeated = element.repetition_type === 'REPEATED';
    const defined = above.defined + Number(element.repetition_type !== 'REQUIRED');
    const own = {
      name: wrapping > 0 ? above.name : path.length > 1 ? `${above.name}.${element.name}` : element.name,
      defined,
      listed: repeated ? defined : above.listed,
      repeats: above.repeats + Number(repeated),
    };
    if (children.length === 0) return [{ ...own, element, path }];
    const kind = element.logical_type?.type ?? element.converted_type;
    const below = kind === 'LIST' ? 2 : kind === 'MAP' ? 1 : wrapping - 1;
    return leavesOf(child, own, children.length === 1 ? below : 0);
  });
}

function chunksOf({ row_groups: groups }: FileMetaData, leaf: Leaf, position: number): Chunk[] {
  return groups.flatMap(({ columns, num_rows }) => {
    const meta = columns[position]?.meta_data;
    if (num_rows === 0n) return [];
    if (meta?.path_in_schema.join() === leaf.path.join()) return [{ meta, rows: Number(num_rows) }];
    throw new Error(`a row group lacks the column ${leaf.name}`);
  });
}

async function* readRows(
  bytes: Seekable,
  source: Source,
  context: ReadContext,
): AsyncGenerator<Piece, Heading> {
  const { name } = source;
  const footer = await readFooter(bytes, name);
  const leaves = leavesOf(parquetSchema(footer), { name: '', defined: 0, listed: 0, repeats: 0 });
  checkColumns(leaves.length, name);
  const columns = leaves
    .map((leaf, position) => ({ leaf, chunks: chunksOf(footer, leaf, position) }))
    .filter(({ leaf: { name: column, element } }) => {
      const timed = /^(TIME|DATE)/.test(element.logical_type?.type ?? element.converted_type ?? '');
      if (!PANDAS_INDEX.test(column) || timed || element.type === 'BYTE_ARRAY') return true;
      if (!context.earlier) context.warn(pandasIndexWarning(name, column));
      return false;
    });
  const total = footer.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
  // Some writers leave the file's own count at 0.
  if (footer.num_rows !== 0n && total !== Number(footer.num_rows))
    throw new Error('its row groups do not add up to its row count');

  const metas = columns.flatMap(({ chunks }) => chunks.map(({ meta }) => meta));
  const sum = (of: (values: number, size: number) => number) =>
    metas.reduce((all, meta) => all + of(Number(meta.num_values), Number(meta.total_uncompressed_size)), 0);
  // The footer gives a quick refusal, and the pages one that a wrong footer cannot get round.
  source.unpacksTo(sum(Math.max));
  let unpacked = 0;
  const file: ParquetFile = {
    name,
    bytes,
    held: 0,
    unpack(more) {
      unpacked += more;
      source.unpacksTo(unpacked);
    },
  };
  const cellsPerRow = Math.max(columns.length, sum((values, size) => Math.max(values, size / 16)) / total);
  const step = Math.max(1, Math.floor(PARTITION_CELLS / cellsPerRow));
  const readers = columns.map(({ leaf, chunks }) => new LeafReader(file, leaf, chunks));
  const textColumns = new Set<number>();
  const lengths: number[] = [];
  let names = uniqueNames(columns.map(({ leaf }) => leaf.name));
  for (let start = 0; start < total && columns.length > 0; start += step) {
    const rows = Math.min(step, total - start);
    const fields = [];
    for (const [at, { leaf }] of columns.entries()) {
      const field = { name: leaf.name, values: await readers[at].take(rows) };
      lengths[at] ??= leaf.repeats > 0 ? listLength(field.values) : 0;
      for (const column of lengths[at] ? spreadLists(field, lengths[at], name) : [field]) fields.push(column);
      checkColumns(fields.length, name);
    }
    if (start === 0) names = uniqueNames(fields.map((field) => field.name));
    const values = fields.map((field) => field.values);
    yield { names, header: true, ...packColumns(values, rows, textColumns, context.keepCells) };
  }
  return { names, header: true };
}
