import type { ProfileOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';

// A data set never changes and its id is never used again, so no entry goes stale.
const recent = new Map<string, Profile>();
const MOST_PROFILES = 8;

const keyOf = (datasetId: string, { label }: ProfileOptions) => JSON.stringify([datasetId, label]);

/** Spares a job's report the pass over all columns, when this master has made it lately. */
export function recentProfile(datasetId: string, options: ProfileOptions): Profile | undefined {
  return recent.get(keyOf(datasetId, options));
}

export function rememberProfile(datasetId: string, options: ProfileOptions, profile: Profile): void {
  const key = keyOf(datasetId, options);
  recent.delete(key);
  recent.set(key, profile);
  const [oldest] = recent.keys();
  if (recent.size > MOST_PROFILES) recent.delete(oldest);
}
