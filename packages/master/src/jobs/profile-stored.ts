import { profileDataset } from '@pfkmeans/engine/profile/profile';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { ProfileOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import { newId } from '@pfkmeans/shared/system/id';
import { findDataset } from './datasets.js';
import { rememberProfile } from './recent-profiles.js';
import type { Service } from './service.js';

/** A job can wait for a worker, but a request cannot. Two checks in a row that find none end it. */
const CHECK_MS = 1000;

const noWorker = (): PfkError =>
  new PfkError(
    'unavailable',
    'No worker is connected, and a profile needs one. Start one with "pfk worker".',
  );

/** The profile of an uploaded data set, from the workers. */
export async function profileStored(
  service: Service,
  id: string,
  options: ProfileOptions,
  signal: AbortSignal,
): Promise<Profile> {
  const { executor, workers } = service;
  // Listing the workers brings in those that were started just before.
  const [dataset] = await Promise.all([findDataset(service, id), workers.list()]);
  if (!workers.any()) throw noWorker();

  const deserted = new AbortController();
  let checksFailed = 0;
  const watch = setInterval(() => {
    checksFailed = workers.any() ? 0 : checksFailed + 1;
    if (checksFailed === 2) deserted.abort(noWorker());
  }, CHECK_MS);
  const jobId = `profile.${newId()}`;
  try {
    const either = AbortSignal.any([signal, deserted.signal]);
    const profile = await profileDataset(dataset, options, { executor, jobId, signal: either });
    rememberProfile(id, options, profile);
    return profile;
  } catch (error) {
    // A data set that was deleted meanwhile is not a damaged one.
    if (error instanceof PfkError && error.code === 'missing_partition') await findDataset(service, id);
    throw error;
  } finally {
    clearInterval(watch);
    executor.release(jobId);
  }
}
