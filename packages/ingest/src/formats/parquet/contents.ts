/** What a Parquet file's footer says of its columns and row groups, as plain data. */
import {
  type ColumnMetaData,
  type CompressionCodec,
  type FileMetaData,
  parquetSchema,
  type SchemaTree,
} from 'hyparquet';
import { type ReadContext, rowsPerPartition, type Source } from '../../source/format.js';
import { checkColumns } from '../../source/limits.js';
import { PANDAS_INDEX, pandasIndexWarning } from './meanings.js';
import type { Leaf } from './page.js';

/** A batch has at least this many partitions' rows, so that the short one at its end is one of few. */
const LEAST_PARTITIONS = 4;
const CHUNK_FIELDS = 4;

export interface Group {
  rows: number;
  /** For each leaf: where its chunk starts, its bytes, its values, and the place of its codec in `codecs`. */
  chunks: Float64Array;
}

/** Consecutive row groups. No partition spans two batches, so each can be read by itself. */
export interface GroupBatch {
  groups: Group[];
  last: boolean;
}

export interface Contents {
  leaves: Leaf[];
  codecs: CompressionCodec[];
  /** The rows of a partition. */
  step: number;
  batches: GroupBatch[];
}

export interface Chunk {
  rows: number;
  start: number;
  end: number;
  values: number;
  codec: CompressionCodec;
}

export function chunkOf({ rows, chunks }: Group, leaf: number, codecs: CompressionCodec[]): Chunk {
  const [start, bytes, values, codec] = chunks.subarray(CHUNK_FIELDS * leaf, CHUNK_FIELDS * (leaf + 1));
  return { rows, start, end: start + bytes, values, codec: codecs[codec] };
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

export function contentsOf(footer: FileMetaData, source: Source, context: ReadContext): Contents {
  const { name } = source;
  const all = leavesOf(parquetSchema(footer), { name: '', defined: 0, listed: 0, repeats: 0 });
  checkColumns(all.length, name);
  const filled = footer.row_groups.filter(({ num_rows }) => num_rows !== 0n);
  function metasOf(leaf: Leaf, position: number): ColumnMetaData[] {
    return filled.map(({ columns }) => {
      const meta = columns[position]?.meta_data;
      if (meta?.path_in_schema.join() === leaf.path.join()) return meta;
      throw new Error(`a row group lacks the column ${leaf.name}`);
    });
  }
  const columns = all
    .map((leaf, position) => ({ leaf, metas: metasOf(leaf, position) }))
    .filter(({ leaf: { name: column, element } }) => {
      const timed = /^(TIME|DATE)/.test(element.logical_type?.type ?? element.converted_type ?? '');
      if (!PANDAS_INDEX.test(column) || timed || element.type === 'BYTE_ARRAY') return true;
      if (!context.earlier) context.warn(pandasIndexWarning(name, column));
      return false;
    });
  const rows = filled.map(({ num_rows }) => Number(num_rows));
  const total = rows.reduce((sum, count) => sum + count, 0);
  // Some writers leave the file's own count at 0.
  if (!rows.every((count) => count >= 0) || (footer.num_rows !== 0n && total !== Number(footer.num_rows)))
    throw new Error('its row groups do not add up to its row count');

  const metas = columns.flatMap((column) => column.metas);
  const sum = (of: (values: number, size: number) => number) =>
    metas.reduce(
      (sofar, meta) => sofar + of(Number(meta.num_values), Number(meta.total_uncompressed_size)),
      0,
    );
  // The footer gives a quick refusal, and the pages one that a wrong footer cannot get round.
  source.unpacksTo(sum(Math.max));
  const cellsPerRow = Math.max(columns.length, sum((values, size) => Math.max(values, size / 16)) / total);
  const step = rowsPerPartition(cellsPerRow, context.partitionBytes);
  // A damaged footer gives undefined, which a list would not keep on its way to a worker.
  const codecOf = ({ codec }: ColumnMetaData) => String(codec) as CompressionCodec;
  const codecs = [...new Set(metas.map(codecOf))];
  const groups = rows.map((count, group) => {
    const chunks = new Float64Array(CHUNK_FIELDS * columns.length);
    columns.forEach((column, at) => {
      const meta = column.metas[group];
      const start = Number(meta.dictionary_page_offset || meta.data_page_offset);
      const bytes = Number(meta.total_compressed_size) || 0;
      chunks.set([start, bytes, Number(meta.num_values), codecs.indexOf(codecOf(meta))], CHUNK_FIELDS * at);
    });
    return { rows: count, chunks };
  });
  const batches = columns.length > 0 ? batchesOf(groups, LEAST_PARTITIONS * step) : [];
  return { leaves: columns.map(({ leaf }) => leaf), codecs, step, batches };
}

function batchesOf(groups: Group[], leastRows: number): GroupBatch[] {
  const batches: GroupBatch[] = [];
  let [first, rows] = [0, 0];
  for (const [at, group] of groups.entries()) {
    rows += group.rows;
    const last = at === groups.length - 1;
    if (rows < leastRows && !last) continue;
    batches.push({ groups: groups.slice(first, at + 1), last });
    [first, rows] = [at + 1, 0];
  }
  return batches;
}
