/** The names that a user gives to the clusters. */
import { PfkError } from './errors.js';

/** By cluster; null where it has none. */
export type ClusterNames = (string | null)[];

/** New names by the clusters' numbers. Null or an empty name takes one away, and the others stay. */
export type NameChanges = Readonly<Record<number, string | null>> | readonly (string | null)[];

export const MOST_NAME_CHARS = 200;

/** What outputs call a cluster, so that those with no name stay apart. */
export const nameOf = (names: ClusterNames | undefined, cluster: number): string =>
  names?.[cluster] ?? `Cluster ${cluster}`;

/** Undefined when no cluster has a name. */
export const unlessUnnamed = (names: ClusterNames): ClusterNames | undefined =>
  names.some((name) => name !== null) ? names : undefined;

function checkedName(name: unknown, cluster: string): string | null {
  const refuse = (fault: string) =>
    new PfkError('invalid_option', `The name of cluster ${cluster} ${fault}.`);
  if (name === null) return null;
  if (typeof name !== 'string') throw refuse('must be text, or null to take it away');
  if (name.length > MOST_NAME_CHARS) throw refuse(`has more than ${MOST_NAME_CHARS} characters`);
  // Neither a database nor a file in UTF-8 can hold these.
  if (name.includes('\0') || /\p{Cs}/u.test(name)) throw refuse('holds a character that is not text');
  return name.trim() === '' ? null : name;
}

/** The names of `k` clusters after some `changes`, which are checked. */
export function renamed(
  names: ClusterNames | undefined,
  k: number,
  changes: unknown,
): ClusterNames | undefined {
  if (!Array.isArray(changes) && Object.prototype.toString.call(changes) !== '[object Object]') {
    throw new PfkError(
      'invalid_option',
      'Invalid names: expected a list, or an object such as {"0": "Loyal"}.',
    );
  }
  const next = Array.from({ length: k }, (_, cluster) => names?.[cluster] ?? null);
  for (const [cluster, name] of Object.entries(changes as object)) {
    if (!/^\d+$/.test(cluster) || Number(cluster) >= k) {
      const range = k === 1 ? 'The only cluster is 0' : `The clusters are 0 to ${k - 1}`;
      throw new PfkError('invalid_option', `There is no cluster ${JSON.stringify(cluster)}. ${range}.`);
    }
    next[Number(cluster)] = checkedName(name, cluster);
  }
  return unlessUnnamed(next);
}

/** A copy of a model, with its names changed. */
export function withNames<Named extends { centers: unknown[]; names?: ClusterNames }>(
  model: Named,
  changes: unknown,
): Named {
  const named = { ...model, names: renamed(model.names, model.centers.length, changes) };
  if (!named.names) delete named.names;
  return named;
}
