/** The live files of an Iceberg table: those in the manifests of its current snapshot. */
import { gunzipSync, inflateRaw } from 'node:zlib';
import type { Folder } from '@pfkmeans/shared/objects/part-files';
import type { FolderKey } from '@pfkmeans/shared/table/files';
import avro from 'avsc';
import { Lake, type LiveFiles } from './lake.js';

interface Field {
  id: number;
  name: string;
  type: Type;
  'initial-default'?: unknown;
}
type Type = string | { fields?: Field[]; element?: Type; value?: Type };
type Schema = { 'schema-id'?: number; fields: Field[] };
type Spec = { 'spec-id': number; fields: { transform: string; 'source-id': number }[] };

/** Ids have 64 bits. They are rounded alike here and in the manifests, and are too random to collide. */
interface Metadata {
  'format-version': number;
  'table-uuid'?: string;
  location: string;
  'current-schema-id'?: number;
  schema?: Schema;
  schemas?: Schema[];
  'partition-specs'?: Spec[];
  'current-snapshot-id'?: number | null;
  snapshots?: {
    'snapshot-id': number;
    'schema-id'?: number;
    'manifest-list'?: string;
    manifests?: string[];
  }[];
}

interface Manifest {
  manifest_path: string;
  manifest_length?: number;
  partition_spec_id?: number;
  added_snapshot_id?: number;
}

interface Entry {
  status: number;
  snapshot_id: number | null;
  data_file: { content?: number; file_path: string; file_format: string; partition: object };
}

const NEWEST_FORMAT = 3;
const DELETED = 2;
const DAY_MS = 86_400_000;
const SYNC_BYTES = 16;
/** Of a metadata file or a block of a manifest, unpacked. */
const LIMIT = { maxOutputLength: 2 ** 28 };

/** The library's own refuses what float64 does not hold exactly. */
const LONG = avro.types.LongType.__with({
  fromBuffer: (bytes: Buffer) => Number(bytes.readBigInt64LE()),
  toBuffer: (value: number) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer),
  fromJSON: Number,
  toJSON: Number,
  isValid: Number.isInteger,
  compare: (a: number, b: number) => Math.sign(a - b),
});

/** `length` is the size that the file should have. */
function readAvro<Row>(lake: Lake, path: string, length?: number): Promise<Row[]> {
  return lake.read(path, async (bytes) => {
    const decoder = new avro.streams.BlockDecoder({
      parseHook: (schema) => avro.Type.forSchema(schema, { registry: { long: LONG } }),
      codecs: {
        null: (block, done) => done(null, block),
        deflate: (block, done) => inflateRaw(block, LIMIT, done),
      },
    });
    let sync: Buffer | undefined;
    decoder.on('metadata', (_type, _codec, header) => {
      sync = header.sync;
    });
    const rows = await decoder
      .end(bytes)
      .toArray()
      .catch((error: Error) => {
        const [, codec] = /^unknown codec: (.*)/.exec(error.message) ?? [];
        throw codec ? lake.unsupported(`manifests that are compressed with ${codec}`) : error;
      });
    // The library takes a file that is cut short for one with fewer rows.
    if (!sync?.equals(bytes.subarray(-SYNC_BYTES)) || bytes.length < (length ?? 0))
      throw new Error('cut short');
    return rows;
  });
}

/** A catalog knows which metadata file is current. Without it, that is the one of the highest version. */
async function currentMetadata(lake: Lake, names: string[]): Promise<Metadata> {
  const read = (name: string) =>
    lake.read(`metadata/${name}`, (bytes): Metadata => {
      const metadata = JSON.parse(String(bytes[0] === 0x1f ? gunzipSync(bytes, LIMIT) : bytes));
      if (typeof metadata.location !== 'string') throw new Error('no location');
      return metadata;
    });
  const versionOf = (name: string) => Number(/^v?(\d+)[-.]/.exec(name)?.[1] ?? -1);
  const [newest, ...older] = names.toSorted((a, b) => versionOf(b) - versionOf(a));
  const current = await read(newest);
  const rival = (name: string) =>
    lake.damaged(`only its catalog knows whether ${newest} or ${name} is current`);
  if (older.length > 0 && versionOf(older[0]) === versionOf(newest)) throw rival(older[0]);
  // A table that was dropped and made again counts from 0 beside the files of the old one.
  for (const [at, name] of older.entries()) {
    const isTwin = [older[at - 1], older[at + 1]].some(
      (other) => other && versionOf(other) === versionOf(name),
    );
    if (isTwin && (await read(name))['table-uuid'] !== current['table-uuid']) throw rival(name);
  }
  return current;
}

function fieldsIn(type: Type | undefined): Field[] {
  if (typeof type !== 'object') return [];
  const own = (type.fields ?? []).flatMap((field) => [field, ...fieldsIn(field.type)]);
  return [...own, ...fieldsIn(type.element), ...fieldsIn(type.value)];
}

/** Columns are read by the names in the files. This says what makes that wrong for files of an earlier schema. */
function changeSince(earlier: Schema, current: Schema): string | undefined {
  const [before, now] = [earlier, current].map(
    (schema) => new Map(fieldsIn(schema).map((one) => [one.id, one])),
  );
  for (const { id, name } of before.values()) {
    if (now.get(id)?.name !== name)
      return `the column ${JSON.stringify(name)} ${now.has(id) ? 'renamed' : 'dropped'} after rows were written`;
  }
  const filled = [...now.values()].find((field) => !before.has(field.id) && field['initial-default'] != null);
  return filled && `a default for the column ${JSON.stringify(filled.name)} in older rows`;
}

/** The partition values that are columns. Files hold them too, unless they were taken over from a Hive table. */
function keysOf(partition: object, spec: Spec | undefined, { fields }: Schema): FolderKey[] {
  const values = Object.values(partition);
  return (spec?.fields ?? []).flatMap((part, at): FolderKey[] => {
    const { name, type } = fields.find(({ id }) => id === part['source-id']) ?? {};
    if (
      !name ||
      part.transform !== 'identity' ||
      !/^(string|int|long|boolean|date|double)$/.test(String(type))
    )
      return [];
    const value =
      type === 'date' && values[at] !== null
        ? new Date(values[at] * DAY_MS).toJSON()?.slice(0, 10)
        : values[at];
    return [
      { name, value: value == null ? null : String(value), ...(type === 'string' && { isText: true }) },
    ];
  });
}

async function liveFiles(lake: Lake, metadata: Metadata): Promise<LiveFiles> {
  const { snapshots = [], schemas = [metadata.schema as Schema], 'current-snapshot-id': id } = metadata;
  if (metadata['format-version'] > NEWEST_FORMAT)
    throw lake.unsupported(`format version ${metadata['format-version']}`);
  const live: LiveFiles = new Map();
  if ((id ?? -1) === -1) return live;
  const snapshot = snapshots.find((one) => one['snapshot-id'] === id);
  if (!snapshot) throw lake.damaged('its metadata lacks the current snapshot');
  const schema = schemas.find((one) => one['schema-id'] === metadata['current-schema-id']) ?? schemas[0];
  if (fieldsIn(schema).some(({ type }) => type === 'variant'))
    throw lake.unsupported('a column of the type variant');
  const changes = new Map(schemas.map((one) => [one['schema-id'], changeSince(one, schema)]));
  const schemaOf = new Map(snapshots.map((one) => [one['snapshot-id'], one['schema-id']]));
  // The table may have been moved or copied since it wrote its paths.
  const inside = (path: string) => lake.inside(path, [metadata.location, lake.root.place]);

  const manifests: Manifest[] = snapshot['manifest-list']
    ? await readAvro(lake, inside(snapshot['manifest-list']))
    : (snapshot.manifests ?? []).map((path) => ({ manifest_path: path }));
  for (const manifest of manifests) {
    const spec = metadata['partition-specs']?.find((one) => one['spec-id'] === manifest.partition_spec_id);
    for (const entry of await readAvro<Entry>(
      lake,
      inside(manifest.manifest_path),
      manifest.manifest_length,
    )) {
      if (entry.status === DELETED) continue;
      const { content, file_path, file_format, partition } = entry.data_file;
      if (content)
        throw lake.unsupported(
          'delete files',
          'Apply them with rewrite_data_files, or export its rows as Parquet',
        );
      if (file_format.toUpperCase() !== 'PARQUET') throw lake.unsupported(`data files in ${file_format}`);
      const written = schemaOf.get(entry.snapshot_id ?? manifest.added_snapshot_id ?? -1);
      // A file whose snapshot has expired may be of any schema.
      const change = written === undefined ? [...changes.values()].find(Boolean) : changes.get(written);
      if (change) throw lake.unsupported(change);
      live.set(inside(file_path), keysOf(partition, spec, schema));
    }
  }
  return live;
}

/** `names` are those of its metadata files. */
export async function icebergFiles(root: Folder<unknown>, names: string[]): Promise<LiveFiles> {
  const lake = new Lake(root, 'an Iceberg table');
  return liveFiles(lake, await currentMetadata(lake, names)).catch((error) => {
    throw error instanceof TypeError
      ? lake.damaged('its metadata is not as the format has it', error)
      : error;
  });
}
