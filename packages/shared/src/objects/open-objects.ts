import { PfkError } from '../api/errors.js';
import { newId } from '../system/id.js';
import { Bucket } from './bucket.js';
import { bucketObjects } from './bucket-objects.js';
import { FolderObjects } from './folder-objects.js';
import { keyOf, nameOf, requireLocation, urlOf } from './location.js';
import type { Objects } from './objects.js';
import { Misconfigured } from './objects.js';

/** Touches neither the folder nor the bucket. Each call has its own connections, so keep what it gives. */
export async function openObjects(url: string): Promise<Objects> {
  const location = { ...requireLocation(url, 'The store'), folder: true };
  return location.bucket === undefined
    ? new FolderObjects(urlOf(location), nameOf(location))
    : bucketObjects(urlOf(location), await Bucket.open(location.bucket), keyOf(location));
}

/**
 * Tries every right that a store needs. Wrong settings or rights, and a folder that does not exist, reject with
 * `invalid_option`. A store that is away or full rejects with `unavailable` or `storage_full`, which may pass.
 */
export async function checkObjects(objects: Objects): Promise<void> {
  const folder = `probe-${newId()}`;
  const name = `${folder}/probe`;
  const bytes = Buffer.from(folder);
  let written = false;
  try {
    await objects.put(name, bytes);
    written = true;
    const read = await objects.get(name);
    await objects.removeFolder(folder);
    if (!read || !bytes.equals(read) || (await objects.get(name))) {
      throw new Misconfigured(`The store ${objects.url} does not show a write or a removal at once.`);
    }
  } catch (error) {
    const isAway =
      error instanceof PfkError && error.code === 'unavailable' && !(error instanceof Misconfigured);
    if (isAway && !written) throw error;
    // Removing by name works without the right to list, and a full disk may still have taken the folder.
    await objects.remove([name]).catch(() => {});
    await objects.removeFolder(folder).catch(() => {});
    throw error instanceof Misconfigured ? new PfkError('invalid_option', error.message) : error;
  }
}
