/** What the footer of a Parquet file says of its rows. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { FILE, GROUP, MAGIC, META, metasOf } from '@pfkmeans/shared/parquet/footer';
import { Struct } from '@pfkmeans/shared/parquet/thrift';
import { rowsPerPartition, type Source } from '../../source/format.js';
import { MAX_ROW_BYTES, megabytes } from '../../source/limits.js';
import type { Seekable } from '../../source/seekable.js';
import { type Schema, schemaOf } from './schema.js';

/** A batch has at least this many partitions' rows, so that the short one at its end is one of few. */
const LEAST_PARTITIONS = 4;

/** Consecutive row groups, as the footer describes them. No partition spans two batches, so each can be read alone. */
export interface GroupBatch {
  groups: Uint8Array[];
  first: boolean;
  last: boolean;
}

/** Plain data. */
export interface Layout {
  /** Without its row groups. */
  footer: Uint8Array;
  rows: number;
  /** In all leaves, nulls included. */
  values: number;
  /** The rows of a partition. */
  step: number;
  batches: GroupBatch[];
}

/** A Buffer would become JSON on its way to a worker. */
const plain = ({ buffer, byteOffset, length }: Uint8Array) => new Uint8Array(buffer, byteOffset, length);

async function readFooter(bytes: Seekable, name: string): Promise<Struct> {
  const tail = Buffer.from(bytes.size < 12 ? [] : await bytes.read(bytes.size - 8, 8));
  if (tail.toString('latin1', 4) !== MAGIC) throw new Error('it has no footer, so it may be cut short');
  const length = tail.readUInt32LE(0);
  if (length + 8 > MAX_ROW_BYTES && length + 8 < bytes.size) {
    const message = `The footer of ${name} is over the limit of ${megabytes(MAX_ROW_BYTES)}. Save it with fewer row groups.`;
    throw new PfkError('too_large', message);
  }
  return new Struct(await bytes.read(bytes.size - 8 - length, length));
}

export async function readLayout(
  bytes: Seekable,
  { name, unpacksTo }: Pick<Source, 'name' | 'unpacksTo'>,
  partitionBytes?: number,
): Promise<{ layout: Layout; schema: Schema }> {
  const footer = await readFooter(bytes, name);
  const schema = schemaOf(footer, name);
  const leaves = schema.fields.flatMap((field) => field.leaves);
  const total = { rows: 0, values: 0, unpacked: 0, cells: 0 };
  const groups = footer.items(FILE.groups).flatMap((description) => {
    const group = new Struct(description);
    const rows = group.number(GROUP.rows) ?? -1;
    if (rows === 0) return [];
    total.rows += rows > 0 ? rows : Number.NaN;
    const metas = metasOf(group);
    for (const leaf of leaves) {
      const meta = metas[leaf.position];
      if (meta?.items(META.path).length !== leaf.path.length)
        throw new Error(`a row group lacks the column ${leaf.name}`);
      const [values, size] = [meta.number(META.values) ?? 0, meta.number(META.unpackedBytes) ?? 0];
      total.values += values;
      total.unpacked += Math.max(values, size);
      total.cells += Math.max(values, size / 16);
    }
    return { rows, description };
  });
  // Some writers leave the file's own count at 0.
  if (total.rows !== (footer.number(FILE.rows) || total.rows))
    throw new Error('its row groups do not add up to its row count');
  // The footer gives a quick refusal, and the pages one that a wrong footer cannot get round.
  unpacksTo(total.unpacked);

  const step = rowsPerPartition(Math.max(leaves.length, total.cells / (total.rows || 1)), partitionBytes);
  const batches: GroupBatch[] = [];
  let rows = Infinity;
  for (const group of leaves.length > 0 ? groups : []) {
    if (rows >= LEAST_PARTITIONS * step) {
      batches.push({ groups: [], first: batches.length === 0, last: false });
      rows = 0;
    }
    const batch = batches[batches.length - 1];
    batch.groups.push(plain(group.description));
    batch.last = group === groups.at(-1);
    rows += group.rows;
  }
  return {
    schema,
    layout: {
      footer: plain(footer.set(FILE.groups, []).bytes()),
      rows: total.rows,
      values: total.values,
      step,
      batches,
    },
  };
}
