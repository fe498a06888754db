/** The sources of imports that are files. They are reached from an allowed prefix without following a symbolic link. */
import { type BigIntStats, constants, existsSync } from 'node:fs';
import { access, type FileHandle, lstat, open, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { PfkError } from '../api/errors.js';
import { codeOf } from '../system/system-error.js';
import { type Location, nameOf, urlOf } from './location.js';
import { type Entry, fileFault, isFileFault, versionOf } from './part-files.js';
import { type Allowed, type OpenSource, refusal, type SourceFile, sourceChanged } from './sources.js';

/** Linux's flag for a descriptor that only names an entry. It opens no device and waits for no FIFO. */
const O_PATH = 0o10000000;
/** Node has no `openat`, but a path through this folder starts at a descriptor just as well. */
const DESCRIPTORS = '/proc/self/fd';
const CAN_PIN = process.platform === 'linux' && existsSync(DESCRIPTORS);

/** On Linux `path` keeps leading to the entry that was checked, whatever is swapped in for it or above it. */
interface Pinned {
  path: string;
  stats: BigIntStats;
}

async function pin<T>(path: string, follow: boolean, use: (entry: Pinned) => Promise<T>): Promise<T> {
  const handle = CAN_PIN ? await open(path, O_PATH | (follow ? 0 : constants.O_NOFOLLOW)) : undefined;
  try {
    const stats = await (handle?.stat({ bigint: true }) ?? (follow ? stat : lstat)(path, { bigint: true }));
    return await use({ path: handle ? `${DESCRIPTORS}/${handle.fd}` : path, stats });
  } finally {
    await handle?.close();
  }
}

const prefixOf = (source: Allowed) => nameOf({ ...source, steps: source.steps.slice(0, source.trusted) });

/** Gives the source's entry to `use`. */
function pinSource<T>(source: Allowed, use: (entry: Pinned) => Promise<T>): Promise<T> {
  function descend(entry: Pinned, depth: number): Promise<T> {
    if (entry.stats.isSymbolicLink()) {
      const link = JSON.stringify(source.steps[depth - 1]);
      throw refusal(urlOf(source), `must pass through no symbolic link, and ${link} is one`);
    }
    if (depth === source.steps.length) return use(entry);
    return pin(join(entry.path, source.steps[depth]), false, (child) => descend(child, depth + 1));
  }
  return pin(prefixOf(source), true, (prefix) => descend(prefix, source.trusted));
}

const CHUNK_BYTES = 1 << 20;
/** One read takes less than 2 GiB. */
const LONGEST_READ = 1 << 30;

/** ESTALE is how NFS tells of a file that another machine has removed. */
const isGone = (error: unknown) => ['ENOENT', 'ENOTDIR', 'ESTALE'].includes(codeOf(error));

function faultOf(name: string, error: unknown): unknown {
  if (!(error as NodeJS.ErrnoException | undefined)?.syscall) return error;
  const code = codeOf(error);
  if (isFileFault(code)) return fileFault(name, { code });
  return new PfkError('unavailable', `Cannot read ${name}: its file system fails with ${code}.`);
}

/** Refuses a link on the way to the source. Whether the source exists is left to `fileAt`. */
export async function checkFile(source: Allowed): Promise<void> {
  await pinSource(source, async () => {}).catch((error) => {
    if (error instanceof PfkError) throw error;
  });
}

const failAt = (source: Location) => (error: unknown) => Promise.reject(faultOf(nameOf(source), error));

/** A link passes for a file, and is refused when it is asked for. */
export async function entriesAt(source: Allowed): Promise<Entry[]> {
  const entries = await pinSource(source, ({ path }) => readdir(path, { withFileTypes: true })).catch(
    failAt(source),
  );
  return entries.map((entry) => ({ name: entry.name, isFolder: entry.isDirectory() }));
}

/** Undefined for a folder. */
export function fileAt(source: Allowed): Promise<SourceFile | undefined> {
  return pinSource(source, async ({ path, stats }) => {
    if (stats.isDirectory()) return undefined;
    const name = nameOf(source);
    if (source.folder) throw fileFault(`${name}/`, { message: 'it is a file, so leave out the last slash' });
    if (!stats.isFile()) throw fileFault(name, { message: 'it is a pipe, socket or device, not a file' });
    await access(path, constants.R_OK);
    return { url: urlOf(source), name, size: Number(stats.size), version: versionOf(stats) };
  }).catch(failAt(source));
}

export async function openFile(source: Allowed, file: SourceFile, signal: AbortSignal): Promise<OpenSource> {
  const path = nameOf(source);

  async function fail(error: unknown): Promise<never> {
    signal.throwIfAborted();
    if (!isGone(error)) throw faultOf(path, error);
    const prefix = prefixOf(source);
    if (prefix === path || (await stat(prefix).catch(() => false))) throw sourceChanged(path);
    throw new PfkError(
      'unavailable',
      `Cannot read ${path}: the folder ${prefix} is not there. Mount its volume.`,
    );
  }

  function requireSame(stats: BigIntStats): void {
    if (!stats.isFile() || versionOf(stats) !== file.version) throw sourceChanged(path);
  }

  const handle: FileHandle = await pinSource(source, (entry) => {
    requireSame(entry.stats);
    return open(entry.path, constants.O_RDONLY | constants.O_NONBLOCK);
  }).catch(fail);

  async function read(bytes: Uint8Array, start: number): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      signal.throwIfAborted();
      const length = Math.min(bytes.length - done, LONGEST_READ);
      const { bytesRead } = await handle.read(bytes, done, length, start + done);
      if (bytesRead === 0) throw sourceChanged(path);
      done += bytesRead;
    }
    // Afterwards, so that no byte of a newer content is handed on. The path tells of a file that was replaced.
    const [opened, named] = await Promise.all([handle.stat({ bigint: true }), stat(path, { bigint: true })]);
    [opened, named].forEach(requireSame);
    if (opened.ino !== named.ino) throw sourceChanged(path);
  }

  const fill = (bytes: Uint8Array, start: number) => read(bytes, start).catch(fail);
  return {
    fill,
    async *chunks(start, end) {
      for (let at = start; at < end; at += CHUNK_BYTES) {
        const chunk = Buffer.allocUnsafeSlow(Math.min(CHUNK_BYTES, end - at));
        await fill(chunk, at);
        yield chunk;
      }
    },
    close: () => handle.close(),
  };
}
