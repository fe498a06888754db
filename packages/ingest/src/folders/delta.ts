/** The live files of a Delta table: those of its last checkpoint, changed by each commit since. */
import { type Folder, unescaped } from '@pfkmeans/shared/objects/part-files';
import type { FolderKey } from '@pfkmeans/shared/table/files';
import { Lake, type LiveFiles } from './lake.js';

interface Added {
  path: string;
  partitionValues?: Record<string, string | null>;
  deletionVector?: { cardinality?: number | bigint };
}

interface Action {
  add?: Added;
  remove?: { path: string };
  sidecar?: { path: string };
  protocol?: { minReaderVersion: number; readerFeatures?: string[] };
  metaData?: { schemaString: string; partitionColumns?: string[]; configuration?: Record<string, string> };
}

const LOG = '_delta_log';
const COMMIT = /^(\d{20})\.json$/;
/** In one file, in several parts, or of the second kind, which has a name of its own and may point to more files. */
const CHECKPOINT = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.([\w-]+))?\.(?:parquet|json)$/;
const NEWEST_READER = 3;
/** A table may name one of the last four without using it, so it is their use that is refused. */
const KNOWN_FEATURES =
  /^(?:timestampNtz|v2Checkpoint|vacuumProtocolCheck|typeWidening|deletionVectors|columnMapping|variantType|variantShredding)(?:-preview)?$/;

/** The files of the log that make its last version, in order. */
function filesToReplay(lake: Lake, names: string[], known: number): string[] {
  const commits = new Map<number, string>();
  const checkpoints = new Map<string, { version: number; parts: number; names: string[] }>();
  let last = known;
  for (const name of names) {
    const [, digits, parts = '1', id] = COMMIT.exec(name) ?? CHECKPOINT.exec(name) ?? [];
    if (!digits) continue;
    const version = Number(digits);
    last = Math.max(last, version);
    if (COMMIT.test(name)) {
      commits.set(version, name);
      continue;
    }
    const key = `${version} ${parts} ${id}`;
    if (!checkpoints.has(key)) checkpoints.set(key, { version, parts: Number(parts), names: [] });
    checkpoints.get(key)?.names.push(name);
  }
  const whole = [...checkpoints.values()].filter(({ parts, names }) => names.length === parts);
  const [{ version: start, names: files } = { version: -1, names: [] as string[] }] = whole.sort(
    (a, b) => b.version - a.version,
  );
  for (let version = start + 1; version <= last; version++) {
    const name = commits.get(version);
    if (!name) throw lake.damaged(`its log lacks commit ${version}. Copy the whole of ${LOG}`);
    files.push(name);
  }
  return files;
}

async function actionsOfParquet(bytes: Buffer): Promise<Action[]> {
  const [{ parquetMetadata, parquetReadObjects, parquetSchema }, { CODECS, loadZstd }] = await Promise.all([
    import('hyparquet'),
    import('../formats/parquet/codecs.js'),
  ]);
  await loadZstd();
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  // What a checkpoint has removed, it does not add.
  const columns = parquetSchema(metadata)
    .children.map(({ element }) => element.name)
    .filter((name) => ['add', 'sidecar', 'protocol', 'metaData'].includes(name));
  return parquetReadObjects({ file, metadata, columns, compressors: CODECS }) as Promise<Action[]>;
}

function actionsOfJson(bytes: Buffer): Action[] {
  const lines = bytes.toString().trim().split('\n');
  return lines.filter((line, at) => at === 0 || line.trim() !== '').map((line) => JSON.parse(line));
}

class Snapshot {
  readonly added = new Map<string, Added>();
  protocol: Action['protocol'];
  table: { mapping: string; hasVariants: boolean; keys: Omit<FolderKey, 'value'>[] } | undefined;

  constructor(private readonly lake: Lake) {}

  async replay(path: string): Promise<void> {
    const sidecars = await this.lake.read(path, async (bytes) =>
      this.#apply(path.endsWith('.json') ? actionsOfJson(bytes) : await actionsOfParquet(bytes)),
    );
    if (path.includes('/_sidecars/')) return;
    for (const name of sidecars) await this.replay(this.lake.inside(`${LOG}/_sidecars/${name}`, []));
  }

  /** Gives the names of the further files of a checkpoint. */
  #apply(actions: Action[]): string[] {
    // A commit may remove a file and add it again, in either order.
    for (const { remove } of actions) if (remove) this.added.delete(unescaped(remove.path));
    for (const { add, protocol, metaData } of actions) {
      if (add) {
        const { path, partitionValues, deletionVector } = add;
        this.added.set(unescaped(path), { path, partitionValues, deletionVector });
      }
      if (protocol) this.protocol = protocol;
      if (metaData) this.table = tableOf(metaData);
    }
    return actions.flatMap(({ sidecar }) => (sidecar ? unescaped(sidecar.path.replace(/.*\//, '')) : []));
  }
}

function tableOf({ schemaString, partitionColumns, configuration }: NonNullable<Action['metaData']>) {
  const { fields } = JSON.parse(schemaString) as { fields: { name: string; type: unknown }[] };
  const isText = (key: string) => fields.some(({ name, type }) => name === key && type === 'string');
  return {
    mapping: configuration?.['delta.columnMapping.mode'] ?? 'none',
    hasVariants: /"(?:type|elementType|valueType)":\s*"variant"/.test(schemaString),
    keys: (partitionColumns ?? []).map((name) => ({ name, ...(isText(name) && { isText: true as const }) })),
  };
}

/** `names` are those of the files in its log. */
export async function deltaFiles(root: Folder<unknown>, names: string[]): Promise<LiveFiles> {
  const lake = new Lake(root, 'a Delta table');
  const known = names.includes('_last_checkpoint')
    ? await root.folder(LOG).read('_last_checkpoint')
    : undefined;
  // It is only a hint, which may be half written, but it shows a log whose end is lost.
  const version = Number(/"version":\s*(\d+)/.exec(String(known))?.[1] ?? 0);
  const snapshot = new Snapshot(lake);
  for (const name of filesToReplay(lake, names, version)) await snapshot.replay(`${LOG}/${name}`);

  const { protocol, table, added } = snapshot;
  if (!protocol || !table) throw lake.damaged('its log does not describe the table');
  if (protocol.minReaderVersion > NEWEST_READER)
    throw lake.unsupported(`a log for readers of version ${protocol.minReaderVersion}`);
  const unknown = [protocol.readerFeatures ?? []].flat().find((feature) => !KNOWN_FEATURES.test(feature));
  if (unknown) throw lake.unsupported(`the reader feature ${JSON.stringify(unknown)}`);
  if (table.mapping !== 'none') throw lake.unsupported('column mapping');
  if (table.hasVariants) throw lake.unsupported('a column of the type variant');

  const live: LiveFiles = new Map();
  for (const [path, { partitionValues, deletionVector }] of added) {
    if (deletionVector && Number(deletionVector.cardinality) !== 0)
      throw lake.unsupported('deletion vectors', 'Apply them with REORG TABLE ... APPLY (PURGE)');
    const keys = table.keys.map((key) => ({
      ...key,
      value: String(partitionValues?.[key.name] ?? '') || null,
    }));
    live.set(lake.inside(path, [root.place]), keys);
  }
  return live;
}
