import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ProfileOptions } from '@pfkmeans/shared/api/options';
import { findDataset } from '../jobs/datasets.js';
import { profileKey } from '../jobs/service.js';
import type { Master } from './children.js';
import { remoteLog, remoteStorage } from './remote.js';

/** A job can wait for a worker, but a request cannot. Two checks in a row that find none end it. */
const CHECK_MS = 1000;

const noWorker = ({ workers }: Master): PfkError =>
  new PfkError(
    'unavailable',
    `No worker is connected, and a profile needs one. ${workers.trouble?.() ?? 'Start one with "pfk worker".'}`,
  );

/** The profile of an uploaded data set, from the workers, as JSON. */
export async function profileStored(
  service: Master,
  id: string,
  options: ProfileOptions,
  signal: AbortSignal,
): Promise<Uint8Array> {
  const { workers, recent } = service;
  // Listing the workers brings in those that were started just before.
  await Promise.all([findDataset(service, id), workers.list()]);
  if (!workers.any()) throw noWorker(service);

  const deserted = new AbortController();
  let checksFailed = 0;
  const watch = setInterval(() => {
    checksFailed = workers.any() ? 0 : checksFailed + 1;
    if (checksFailed === 2) deserted.abort(noWorker(service));
  }, CHECK_MS);
  try {
    const access = { storage: remoteStorage(service), reach: workers.reach, log: remoteLog(service.log) };
    const order = { ...access, id, options, owners: recent.owners.get(id) };
    const { json, owners } = await service.children.ask(
      'profile',
      order,
      AbortSignal.any([signal, deserted.signal]),
    );
    recent.profiles.set(profileKey(id, options), json);
    recent.owners.set(id, owners);
    return json;
  } catch (error) {
    // A data set that was deleted meanwhile is not a damaged one.
    if (error instanceof PfkError && error.code === 'missing_partition') await findDataset(service, id);
    throw error;
  } finally {
    clearInterval(watch);
  }
}
