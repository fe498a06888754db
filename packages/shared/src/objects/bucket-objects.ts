import { PfkError } from '../api/errors.js';
import type { Bucket } from './bucket.js';
import type { Objects } from './objects.js';
import { Misconfigured, stepsOf } from './objects.js';
import { S3Fault } from './s3-client.js';

/** Objects under a prefix of a bucket. One PutObject is atomic, so a writer that dies leaves nothing. */
export function bucketObjects(url: string, bucket: Bucket, prefix: string): Objects {
  const keyOf = (name: string) => prefix + stepsOf(name).join('/');

  /** `rights` are those that the operation needs. */
  async function attempt<T>(verb: string, rights: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof S3Fault)) throw error;
      const message = `Cannot ${verb} the store ${url}: ${error.message}.`;
      if (error.kind !== 'refused')
        throw new PfkError(error.kind === 'full' ? 'storage_full' : 'unavailable', message);
      throw new Misconfigured(
        message.includes('AccessDenied') ? `${message} This needs ${rights}.` : message,
      );
    }
  }

  return {
    url,
    put: (name, bytes) => attempt('write to', 's3:PutObject', () => bucket.put(keyOf(name), bytes)),
    // Without the right to list, Amazon answers 403 for a missing key. That is never taken for "none".
    get: (name) =>
      attempt('read from', 's3:GetObject and s3:ListBucket', () =>
        bucket
          .get(keyOf(name))
          .catch((error) => (error.kind === 'missing' ? undefined : Promise.reject(error))),
      ),
    remove: (names) => attempt('remove from', 's3:DeleteObject', () => bucket.remove(names.map(keyOf))),
    removeFolder: (folder) =>
      attempt('remove from', 's3:ListBucket and s3:DeleteObject', async () => {
        for await (const { objects } of bucket.pages(`${keyOf(folder)}/`, false)) {
          await bucket.remove(objects.map(({ key }) => key));
        }
      }),
  };
}
