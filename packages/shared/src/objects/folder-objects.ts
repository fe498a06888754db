import { randomBytes } from 'node:crypto';
import type { Stats } from 'node:fs';
import { chmod, chown, mkdir, open, readdir, readFile, rename, rm, rmdir, stat } from 'node:fs/promises';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '../api/errors.js';
import { codeOf, ignoring } from '../system/system-error.js';
import type { Objects } from './objects.js';
import { Misconfigured, stepsOf } from './objects.js';
import { type Paced, paceStore } from './pace.js';

const MISCONFIGURED: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'it is read-only',
  ENOTDIR: 'a file stands where a folder should be',
};
/** Another process may be removing the folder, or may have made it and not yet shared it. */
const RACES = ['ENOENT', 'EACCES'];
const RACE_TRIES = 4;
const RACE_PAUSE_MS = 25;
/** A call to a mount that hangs keeps one of Node's four threads for files, and the kernel and zlib need one too. */
const CALLS_AT_ONCE = 3;

/** Makes a folder's entries durable, where its file system has such a call. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  await folder
    .sync()
    .catch(ignoring('EINVAL', 'ENOTSUP'))
    .finally(() => folder.close());
}

/**
 * Gives a new entry the root's group and these of its rights, whatever the umask, so that all who may use the
 * root may use the entry. Some file systems have no rights to set.
 */
async function share(path: string, root: Stats, rights: number, own: number): Promise<void> {
  await chown(path, -1, root.gid).catch(() => {});
  await chmod(path, (root.mode & rights) | own).catch(() => {});
}

/** Objects as files under a folder, which must exist and is never made here. */
export class FolderObjects implements Objects {
  private readonly paced: Paced;
  private wasMountPoint = false;

  constructor(
    readonly url: string,
    private readonly root: string,
    silenceMs?: number,
  ) {
    this.paced = paceStore(url, CALLS_AT_ONCE, silenceMs);
  }

  put(name: string, bytes: Uint8Array): Promise<void> {
    return this.attempt('write to', async () => {
      for (let tries = 1; ; tries++) {
        try {
          return await this.write(stepsOf(name), bytes);
        } catch (error) {
          if (tries === RACE_TRIES || !RACES.includes(codeOf(error))) throw error;
          await sleep(RACE_PAUSE_MS * tries);
        }
      }
    });
  }

  get(name: string): Promise<Uint8Array | undefined> {
    return this.attempt('read from', async () => {
      await this.findRoot();
      // Node gives a file's bytes a buffer of their own, or an aligned part of its pool.
      const bytes = await readFile(this.pathOf(name)).catch(ignoring('ENOENT'));
      if (!bytes) await this.findRoot();
      return bytes;
    });
  }

  async remove(names: string[]): Promise<void> {
    const paths = names.map((name) => this.pathOf(name));
    await this.removeEach(paths, false);
    // Only an empty folder can go this way. A writer that meets the gap makes it anew.
    for (const folder of new Set(paths.map(dirname))) {
      if (folder !== join(this.root)) await this.paced(() => rmdir(folder)).catch(() => {});
    }
  }

  async removeFolder(folder: string): Promise<void> {
    const path = this.pathOf(folder);
    const names = await this.attempt('remove from', () => readdir(path).catch(ignoring('ENOENT', 'ENOTDIR')));
    await this.removeEach([...(names ?? []).map((name) => join(path, name)), path], true);
  }

  /** One call for each, so that reads get their turn in between. */
  private async removeEach(paths: string[], recursive: boolean): Promise<void> {
    const step = (work: () => Promise<unknown>) => this.attempt('remove from', work);
    // What is missing counts as removed only if the root was there, both before and after.
    await step(() => this.findRoot());
    for (const path of paths) await step(() => rm(path, { recursive, force: true, maxRetries: RACE_TRIES }));
    await step(() => this.findRoot());
  }

  private async write(steps: string[], bytes: Uint8Array): Promise<void> {
    const root = await this.findRoot();
    let folder = this.root;
    for (const step of steps.slice(0, -1)) {
      const parent = folder;
      folder = join(parent, step);
      // One level at a time, since a recursive mkdir would make a vanished root anew.
      if (!(await mkdir(folder).then(() => true, ignoring('EEXIST')))) continue;
      // Without the sticky bit, which would keep one user from removing what another wrote.
      await share(folder, root, 0o2077, 0o700);
      await syncFolder(parent);
    }
    // Random, since processes in different containers have the same ids.
    const part = join(folder, `.${randomBytes(8).toString('hex')}.part`);
    try {
      const file = await open(part, 'wx');
      try {
        await share(part, root, 0o044, 0o600);
        await file.writeFile(bytes);
        await file.sync();
      } finally {
        await file.close();
      }
      await rename(part, join(this.root, ...steps));
    } catch (error) {
      await rm(part, { force: true }).catch(() => {});
      throw error;
    }
    await syncFolder(folder);
  }

  private async findRoot(): Promise<Stats> {
    const root = await stat(this.root).catch(ignoring('ENOENT'));
    // An unmounted volume leaves an empty folder behind, on the device of its parent.
    const isMountPoint = root !== undefined && root.dev !== (await stat(dirname(this.root))).dev;
    if (!root?.isDirectory() || (this.wasMountPoint && !isMountPoint)) {
      throw new Misconfigured(
        `The folder of the store ${this.url} is not there. Mount its volume, or make it.`,
      );
    }
    this.wasMountPoint = isMountPoint;
    return root;
  }

  private pathOf(name: string): string {
    return join(this.root, ...stepsOf(name));
  }

  private async attempt<T>(verb: string, work: () => Promise<T>): Promise<T> {
    try {
      return await this.paced(work);
    } catch (error) {
      if (error instanceof PfkError) throw error;
      const code = codeOf(error);
      const start = `Cannot ${verb} the store ${this.url}`;
      // Node 20 has no name for EDQUOT, only its number.
      if (code === 'ENOSPC' || (error as NodeJS.ErrnoException).errno === -constants.errno.EDQUOT) {
        throw new PfkError(
          'storage_full',
          `${start}: its disk or quota is full. Delete data sets, or add room.`,
        );
      }
      if (MISCONFIGURED[code]) throw new Misconfigured(`${start}: ${MISCONFIGURED[code]}.`);
      throw new PfkError('unavailable', `${start}: its file system fails with ${code}.`, { cause: error });
    }
  }
}
