/** Which files make up a table, and in what order: the same on a disk, in a bucket and in an archive. */
import { posix } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import {
  type Entry,
  type Folder,
  type Found,
  naturalOrder,
  unescaped,
} from '@pfkmeans/shared/objects/part-files';
import {
  type AboutFile,
  addSkipped,
  type FolderKey,
  type FolderNotes,
  type SkippedFile,
} from '@pfkmeans/shared/table/files';
import { unreadable } from '../source/foreign.js';
import { EXPORT_LAKE, type LiveFiles } from './lake.js';

interface Listed {
  name: string;
  about?: AboutFile;
}

export interface Listing<File> {
  files: File[];
  /** Absent if only files were named, and there is nothing to say of them. */
  notes?: FolderNotes;
}

/** Hidden files, the markers and checksums of Spark and Hadoop, and what Office, Windows and macOS leave. */
const HIDDEN = /^[._]|^~\$|\.crc$|^thumbs\.db$|^desktop\.ini$/i;
/** What a copy, a download, a stream's writer or an editor has not finished with. */
const TEMPORARY = /\.(?:_COPYING_|tmp|inprogress|partial|crdownload|filepart|[a-z]+\.part)$|~$/i;
export const DOCUMENT =
  /^(?:read.?me|licen[cs]e|copying|notice|changelog)(?:\.txt)?$|\.(?:md|rst|pdf|docx?|pptx?|html?|ya?ml|cff|png|jpe?g|gif|svg|py|ipynb|sql|sh)$/i;
const KEY_FOLDER = /^([^.=][^=]*)=(.*)$/s;
const NO_VALUE = ['', '__HIVE_DEFAULT_PARTITION__'];
/** Where the files of a table lie, beside `key=value`: Iceberg's folder, and the random ones of Delta. */
const DATA_FOLDER = /^(?:data|[a-z\d]{2})$/i;
const ICEBERG_DATA = /^\d{5}-\d+-[\da-f-]{36}.*\.parquet$/;
const ICEBERG_METADATA = /^(?:v\d+|\d{5,}(?:-[^.]*)?)(?:\.gz)?\.metadata\.json(?:\.gz)?$/;

/** Tables whose folders hold files that are not live, by names that must all be among the entries of one. */
const UNREAD_LAKES: [what: string, ...marks: RegExp[]][] = [
  ['part of a Hudi table', /^\.hoodie(?:_partition_metadata.*)?$/],
  ['a Paimon table', /^snapshot$/, /^manifest$/, /^schema$/],
  ['part of a DuckLake', /^ducklake-[\da-f-]{36}(?:-delete)?\.parquet$/],
  ['a transactional Hive table', /^(?:base_\d{7}|delete_delta_\d{7}_\d{7})(?:_v?\d+)*$/],
];

const stepOf = ({ place }: Folder<unknown>) => place.slice(place.lastIndexOf('/') + 1);
const pathIn = ({ name }: Folder<unknown>, entry: string) => `${name.replace(/\/$/, '')}/${entry}`;

/** Of the `key=value` folders among these. The innermost of a name counts. */
function keysOf(steps: string[]): FolderKey[] {
  const pairs = steps.flatMap((step): [string, string][] => {
    const [, name, value] = KEY_FOLDER.exec(step) ?? [];
    return name ? [[unescaped(name), value]] : [];
  });
  return [...new Map(pairs)].map(([name, value]) => ({
    name,
    value: NO_VALUE.includes(value) ? null : unescaped(value),
  }));
}

/** A folder that is not there, or that may not be listed, has none. */
async function namesIn(folder: Folder<unknown>): Promise<string[]> {
  try {
    return (await folder.entries()).map(({ name }) => name);
  } catch (error) {
    if (error instanceof PfkError && error.status < 500) return [];
    throw error;
  }
}

/** A Delta or Iceberg table. */
interface Log {
  root: Folder<unknown>;
  kind: string;
  read(): Promise<LiveFiles>;
}

/** `entries` are those of the folder, if they are known. */
async function logOf(root: Folder<unknown>, entries?: Entry[]): Promise<Log | undefined> {
  const has = (name: string) => entries?.some((entry) => entry.isFolder && entry.name === name);
  const namesUnder = async (name: string) => {
    if (!entries) return namesIn(root.folder(name));
    return has(name) ? (await root.folder(name).entries()).map((entry) => entry.name) : [];
  };
  const log = await namesUnder('_delta_log');
  if (log.length > 0 || has('_delta_log'))
    return { root, kind: 'Delta', read: async () => (await import('./delta.js')).deltaFiles(root, log) };
  const versions = (await namesUnder('metadata')).filter((name) => ICEBERG_METADATA.test(name));
  if (versions.length === 0) return undefined;
  return {
    root,
    kind: 'Iceberg',
    read: async () => (await import('./iceberg.js')).icebergFiles(root, versions),
  };
}

/** The table of which this is a folder of data, and the path from the table to it, ending in a slash. */
async function logAbove(start: Folder<unknown>): Promise<{ log?: Log; path: string; isFenced?: boolean }> {
  let path = '';
  for (let folder = start; ; ) {
    const [step, parent] = [stepOf(folder), folder.parent()];
    const isKey = KEY_FOLDER.test(step);
    if (!parent || !(isKey || DATA_FOLDER.test(step)))
      return { path, isFenced: isKey || (!parent && step === 'data') };
    path = `${step}/${path}`;
    const log = await logOf(parent);
    if (log || !isKey) return { log, path };
    folder = parent;
  }
}

/** The files and folders of a folder in natural order. In a bucket, one name may be both. */
function inOrder(entries: Entry[]): Entry[] {
  const places = new Map(naturalOrder(entries.map(({ name }) => name)).map((name, at) => [name, at]));
  const placeOf = ({ name, isFolder }: Entry) => 2 * (places.get(name) ?? 0) + Number(isFolder);
  return entries.toSorted((a, b) => placeOf(a) - placeOf(b));
}

/** A file that is not yet known to be wanted. */
interface Candidate<File> {
  folder: Folder<File>;
  name: string;
  about: AboutFile;
}

export class Walk<File> {
  readonly skipped: SkippedFile[] = [];
  readonly warnings = new Set<string>();
  readonly #live = new Map<string, LiveFiles>();
  readonly #lookedAt = new Set<string>();

  /** All that a folder stands for. The `key=value` folders that lead straight to it count too. */
  async under(folder: Folder<File>): Promise<Candidate<File>[]> {
    const { log, path, isFenced } = await logAbove(folder);
    const found: Candidate<File>[] = [];
    if (log) await this.#addLake(folder, log, path, found);
    else {
      const steps = folder.place.split('/');
      await this.#addPlain(
        folder,
        steps.slice(steps.findLastIndex((step) => !KEY_FOLDER.test(step)) + 1),
        found,
      );
    }
    // Many a plain folder is called data.
    const ofLake = stepOf(folder) === 'data' ? ICEBERG_DATA : /\.parquet$/;
    if (isFenced && found.some(({ name, about }) => ofLake.test(name) && !about.lake)) {
      this.warnings.add(
        `${folder.name} is part of a table whose own folder is no allowed source. If that is a Delta or Iceberg table, files that it has removed were read too.`,
      );
    }
    return found;
  }

  /** If there are only documents, they may be tables after all, and say what they are if not. */
  withoutDocuments(found: Candidate<File>[]): Candidate<File>[] {
    const documents = found.filter(({ name, about }) => !about.lake && DOCUMENT.test(name));
    if (documents.length === found.length) return found;
    for (const { folder, name } of documents) this.#skip(folder, name, 'document');
    const left = new Set(documents);
    return found.filter((candidate) => !left.has(candidate));
  }

  /** A file that is named is read, but a shell's `table/*.parquet` names the removed files too. */
  async noteNamed(name: string, folder: Folder<File>): Promise<void> {
    if (!name.endsWith('.parquet') || this.#lookedAt.has(folder.place)) return;
    this.#lookedAt.add(folder.place);
    const log = (await logOf(folder)) ?? (await logAbove(folder)).log;
    if (!log) return;
    this.warnings.add(
      `Files of the ${log.kind} table ${log.root.name} were named one by one, and so were read even if it has removed them. Give its folder to read the table.`,
    );
  }

  #skip(folder: Folder<File>, name: string, reason: SkippedFile['reason']): void {
    this.skipped.push({ name: pathIn(folder, name), reason });
  }

  async #addPlain(folder: Folder<File>, steps: string[], found: Candidate<File>[]): Promise<void> {
    const entries = await folder.entries();
    const log = await logOf(folder, entries);
    if (log) return this.#addLake(folder, log, '', found);
    for (const [what, ...marks] of UNREAD_LAKES) {
      if (marks.every((mark) => entries.some(({ name }) => mark.test(name))))
        throw unreadable(folder.name, what, EXPORT_LAKE);
    }
    const keys = keysOf(steps);
    for (const { name, isFolder } of inOrder(entries)) {
      const isKey = isFolder && KEY_FOLDER.test(name);
      if (!isKey && HIDDEN.test(name)) this.#skip(folder, name, 'hidden');
      else if (isFolder) await this.#addPlain(folder.folder(name), [...steps, name], found);
      else if (TEMPORARY.test(name)) this.#skip(folder, name, 'temporary');
      else found.push({ folder, name, about: keys.length > 0 ? { keys } : {} });
    }
  }

  /** Paths from a log only choose among the files that are there, so none can lead elsewhere. */
  async #addLake(start: Folder<File>, log: Log, from: string, found: Candidate<File>[]): Promise<void> {
    const { root, kind } = log;
    const live = this.#live.get(root.place) ?? (await log.read());
    this.#live.set(root.place, live);
    const unseen = new Set([...live.keys()].filter((path) => path.startsWith(from)));
    const wanted = new Set(
      [...unseen].flatMap((path) => path.split('/').map((_, at, steps) => steps.slice(0, at).join('/'))),
    );
    const visit = async (folder: Folder<File>, above: string): Promise<void> => {
      for (const { name, isFolder } of inOrder(await folder.entries())) {
        const path = above + name;
        const keys = live.get(path);
        if (isFolder && wanted.has(path)) await visit(folder.folder(name), `${path}/`);
        else if (!isFolder && keys) {
          unseen.delete(path);
          found.push({ folder, name, about: { lake: root.place, ...(keys.length > 0 && { keys }) } });
        } else if (path !== '_delta_log' && path !== 'metadata')
          this.#skip(folder, name, HIDDEN.test(name) && !KEY_FOLDER.test(name) ? 'hidden' : 'not-live');
      }
    };
    await visit(start, from);
    const [lost] = unseen;
    if (lost === undefined) return;
    const more = unseen.size > 1 ? ` and ${unseen.size - 1} more` : '';
    throw new PfkError(
      'file_not_found',
      `The ${kind} table ${root.name} lacks its live file ${lost}${more}.`,
    );
  }
}

const SKIPPED_AS: Record<SkippedFile['reason'], string> = {
  temporary: 'a temporary file, which may be incomplete',
  document: 'a document, not a table',
  'not-chosen': 'not the table of its archive',
  'not-live': 'no part of the current version of its table',
  hidden: 'hidden',
};

/** Of the files that a user may have expected to be read. */
export function warningsOf(skipped: SkippedFile[]): string[] {
  return (['temporary', 'document'] as const).flatMap((reason) => {
    const [first, ...more] = skipped.filter((file) => file.reason === reason);
    const alike = more.length > 0 ? ` So ${more.length > 1 ? `were ${more.length}` : 'was one'} more.` : '';
    return first ? `${first.name} was skipped as ${SKIPPED_AS[reason]}.${alike}` : [];
  });
}

/** Marks the files that are not of the commonest ending, or else of the commonest start of a name. */
function markOdd(files: Listed[]): void {
  const keys = files.map(({ name }) => {
    const ending = posix.extname(name).replace(/\d+/g, '');
    return [ending, `${/^\p{L}*/u.exec(posix.basename(name))} ${ending}`];
  });
  const counts = new Map<string, number>();
  for (const own of keys) for (const key of own) counts.set(key, (counts.get(key) ?? 0) + 1);
  const ranks = files.map(({ name }, at) => {
    // Between two files, the one that is named as a table is the table.
    const isTable = /\.(?:parquet|csv|tsv|jsonl|arrow|feather|xlsx|npy)(?:\.\w+)?$/i.test(name);
    const ending = 2 * (counts.get(keys[at][0]) ?? 0) + Number(isTable);
    return ending * (files.length + 1) + (counts.get(keys[at][1]) ?? 0);
  });
  const best = ranks.reduce((most, rank) => Math.max(most, rank), 0);
  for (const [at, file] of files.entries()) if (ranks[at] < best) file.about = { ...file.about, odd: true };
}

/** The files in the order given, with each folder replaced by its part files. */
export async function gatherFiles<File extends Listed>(
  places: (() => Promise<Found<File>>)[],
): Promise<Listing<File>> {
  const walk = new Walk<File>();
  const files: File[] = [];
  let hasFolder = false;
  for (const find of places) {
    const place = await find();
    if ('file' in place) {
      files.push(place.file);
      if (place.folder) await walk.noteNamed(place.file.name, place.folder);
      continue;
    }
    const { folder } = place;
    hasFolder = true;
    const before = walk.skipped.length;
    const found = walk.withoutDocuments(await walk.under(folder));
    const passed = walk.skipped.slice(before).find(({ reason }) => reason !== 'hidden');
    // A shell's `table/*` names partitions that were removed whole.
    if (found.length === 0 && (places.length === 1 || passed?.reason !== 'not-live')) {
      const why = passed ? `: ${passed.name} is ${SKIPPED_AS[passed.reason]}` : '';
      throw new PfkError('empty_input', `The folder ${folder.name} has no data files${why}.`);
    }
    for (const { folder, name, about } of found)
      files.push({ ...(await folder.file(name)), ...(Object.keys(about).length > 0 && { about }) });
  }
  if (files.length === 0) throw new PfkError('empty_input', 'None of these folders has a live file.');
  markOdd(files);
  const notes = { skippedCount: 0, skipped: [], warnings: [...walk.warnings, ...warningsOf(walk.skipped)] };
  addSkipped(notes, walk.skipped);
  return hasFolder || notes.warnings.length > 0 ? { files, notes } : { files };
}
