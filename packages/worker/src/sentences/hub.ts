/** Fetches a model from Hugging Face into the cache that its own libraries use, in their layout. */
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { REVISION, type SentenceModel } from '@pfkmeans/shared/api/sentence-models';
import type { Response } from 'undici';
import * as z from 'zod';
import { chooseFiles, type ModelFiles, unusable } from './files.js';

/** In bytes. The total is 0 where the hub does not tell it. */
export type OnDownload = (done: number, total: number) => void;

const { env } = process;
const expanded = (path: string): string => path.replace(/^~(?=$|[/\\])/, homedir());
const HOME = expanded(env.HF_HOME || join(env.XDG_CACHE_HOME || '~/.cache', 'huggingface'));
const CACHE = expanded(env.HF_HUB_CACHE || env.HUGGINGFACE_HUB_CACHE || join(HOME, 'hub'));
const ENDPOINT = (env.HF_ENDPOINT || 'https://huggingface.co').replace(/\/+$/, '');
const isOn = (value = ''): boolean => /^(1|on|yes|true)$/i.test(value);
/** The longest silence of the hub. */
const QUIET_MS = 1000 * (Number(env.HF_HUB_DOWNLOAD_TIMEOUT) || 30);
/** A part of a file that has not grown for so long was left by a process that was killed. */
const ABANDONED_MS = 3_600_000;

const listingSchema = z.object({
  sha: z.string().regex(REVISION),
  siblings: z.array(
    z.object({
      rfilename: z.string(),
      size: z.number().optional(),
      lfs: z.object({ sha256: z.string().optional() }).optional(),
    }),
  ),
});
type Listed = z.infer<typeof listingSchema>['siblings'][number];

const textIn = (path: string): string => (existsSync(path) ? readFileSync(path, 'utf8').trim() : '');

function token(): string {
  if (isOn(env.HF_HUB_DISABLE_IMPLICIT_TOKEN)) return '';
  return env.HF_TOKEN?.trim() || textIn(expanded(env.HF_TOKEN_PATH || join(HOME, 'token')));
}

/** Others see all of the file or none. */
async function writeWhole(path: string, content: string | AsyncIterable<Uint8Array>): Promise<void> {
  const folder = dirname(path);
  await mkdir(folder, { recursive: true });
  for (const name of (await readdir(folder)).filter((own) => own.endsWith('.pfk-part'))) {
    const left = await stat(join(folder, name)).catch(() => undefined);
    if (left && Date.now() - left.mtimeMs > ABANDONED_MS) await rm(join(folder, name), { force: true });
  }
  const part = join(folder, `.${randomBytes(8).toString('hex')}.pfk-part`);
  try {
    await writeFile(part, content, { flush: true });
    await rename(part, path);
  } finally {
    await rm(part, { force: true });
  }
}

/** One model of the hub, and its folder in the cache. */
export class HubModel {
  readonly #root: string;

  constructor(
    private readonly model: SentenceModel,
    private readonly place: { repository: string; ref: string },
    private readonly signal: AbortSignal,
  ) {
    this.#root = join(CACHE, `models--${place.repository.replace('/', '--')}`);
  }

  /** The hub is asked only for what the cache lacks, so a name goes on meaning the commit that was first fetched. */
  async files(onDownload: OnDownload): Promise<ModelFiles> {
    const { name, revision } = this.model;
    const { ref } = this.place;
    try {
      const commit = revision || (REVISION.test(ref) ? ref : textIn(join(this.#root, 'refs', ref)));
      const cached = REVISION.test(commit) && this.#cached(commit);
      if (cached) return cached;
      if (isOn(env.HF_HUB_OFFLINE))
        throw unusable(name, `it is not whole in ${CACHE}, and HF_HUB_OFFLINE forbids fetching it`);
      return await this.#fetch(revision || ref, onDownload);
    } catch (error) {
      if (error instanceof PfkError || this.signal.aborted) throw error;
      const { message, cause } = error as Error & { cause?: Error };
      throw unusable(
        name,
        `fetching it from ${ENDPOINT} into ${CACHE} failed (${cause?.message || message})`,
      );
    }
  }

  #filesAt(revision: string, has: (path: string) => boolean): ModelFiles {
    const { name } = this.model;
    return { name, revision, folder: join(this.#root, 'snapshots', revision), paths: chooseFiles(name, has) };
  }

  /**
   * Another program may have fetched only some files, so each must be there or be known not to exist. Offline there is
   * nobody to ask, and the cache is taken as it is.
   */
  #cached(commit: string): ModelFiles | undefined {
    const isIn = (folder: string, path: string) => existsSync(join(this.#root, folder, commit, path));
    let isKnown = true;
    try {
      const files = this.#filesAt(commit, (path) => {
        isKnown &&= isIn('snapshots', path) || isIn('.no_exist', path);
        return isIn('snapshots', path);
      });
      return isKnown || isOn(env.HF_HUB_OFFLINE) ? files : undefined;
    } catch {
      return undefined;
    }
  }

  async #fetch(ref: string, onDownload: OnDownload): Promise<ModelFiles> {
    const { repository } = this.place;
    const answer = await this.#get(`api/models/${repository}/revision/${encodeURIComponent(ref)}?blobs=true`);
    const { sha, siblings } = listingSchema.parse(await answer.json());
    const listed = new Map(siblings.map((file) => [file.rfilename, file]));
    const absent: string[] = [];
    const files = this.#filesAt(sha, (path) => {
      if (!listed.has(path)) absent.push(path);
      return listed.has(path);
    });
    const wanted = files.paths.flatMap((path) =>
      existsSync(join(files.folder, path)) ? [] : (listed.get(path) ?? []),
    );
    const total = wanted.reduce((sum, { size = 0 }) => sum + size, 0);
    let done = 0;
    const count = (bytes: number): void => {
      done += bytes;
      onDownload(done, total);
    };
    for (const file of wanted)
      await writeWhole(join(files.folder, file.rfilename), this.#bytesOf(sha, file, count));
    for (const path of absent) await writeWhole(join(this.#root, '.no_exist', sha, path), '');
    if (ref !== sha) await writeWhole(join(this.#root, 'refs', ref), sha);
    return files;
  }

  async *#bytesOf(commit: string, { rfilename, size, lfs }: Listed, count: (bytes: number) => void) {
    const { body } = await this.#get(`${this.place.repository}/resolve/${commit}/${rfilename}`);
    const hash = createHash('sha256');
    let length = 0;
    for await (const bytes of body ?? []) {
      hash.update(bytes);
      length += bytes.length;
      count(bytes.length);
      yield bytes;
    }
    if ((size ?? length) !== length || (lfs?.sha256 && lfs.sha256 !== hash.digest('hex')))
      throw new Error(`${rfilename} arrived damaged`);
  }

  async #get(path: string): Promise<Response> {
    const { EnvHttpProxyAgent, fetch } = await import('undici');
    const secret = token();
    // A redirect to another host does not take the token along.
    const response = await fetch(`${ENDPOINT}/${path}`, {
      headers: secret ? { authorization: `Bearer ${secret}` } : {},
      dispatcher: new EnvHttpProxyAgent({ headersTimeout: QUIET_MS, bodyTimeout: QUIET_MS }),
      signal: this.signal,
    });
    if (response.ok) return response;
    await response.body?.cancel();
    // The hub does not tell a private model from one that does not exist.
    if (![401, 403, 404].includes(response.status)) throw new Error(`status ${response.status}`);
    throw unusable(
      this.model.name,
      `it is no folder here, and ${ENDPOINT} has no such model or revision (status ${response.status}). Check its name, which is OWNER/NAME. A private or gated model needs HF_TOKEN`,
    );
  }
}
