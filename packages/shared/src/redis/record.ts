import { PfkError } from '../api/errors.js';

/**
 * A record is a Redis hash with JSON in each field, so that one field can be read, tested or written
 * without the others. The field `version` is that of its format. Adding a field does not change it.
 */
export function encodeFields(record: object): string[] {
  return Object.entries(record).flatMap(([name, value]) =>
    value === undefined ? [] : [name, JSON.stringify(value)],
  );
}

export function requireReadable(version: number, newestVersion: number, what: string): void {
  if (version <= newestVersion) return;
  throw new PfkError(
    'unsupported_version',
    `${what} is stored in format ${version}, and this release reads up to ${newestVersion}. Upgrade it.`,
  );
}

/** Undefined for a hash that does not exist. `what` names the record in a message. */
export function decodeRecord<Stored>(
  hash: Record<string, string | null>,
  newestVersion: number,
  what: string,
): Stored | undefined {
  const { version, ...fields } = hash;
  if (!version) return undefined;
  requireReadable(Number(version), newestVersion, what);
  const entries = Object.entries(fields).flatMap(([name, json]) => (json ? [[name, JSON.parse(json)]] : []));
  return Object.fromEntries(entries) as Stored;
}
