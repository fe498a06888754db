import { PfkError } from '@pfkmeans/shared/api/errors';
import { nameOf, parseLocation } from '@pfkmeans/shared/objects/location';
import { isPath, isSourceUrl, type Table } from './table-input.js';

/** A table that the workers of a master are to read. */
export interface ImportInput {
  kind: 'import';
  sources: string[];
}

/** A master gives one refusal for all reasons, so what the text alone shows is said here. */
function requireForm(url: string, index: number, all: string[]): void {
  const fault = parseLocation(url);
  if (typeof fault !== 'string') return;
  const which = all.length > 1 ? `Source ${index + 1}` : 'This source';
  throw new PfkError('source_not_allowed', `${which} is not allowed. It ${fault}.`);
}

/** `option` is how the caller spells the request for an import. No URL is quoted, since it may hold a credential. */
export function importOf(table: Table, option: string): ImportInput {
  const items: unknown = isPath(table) ? [table] : table;
  const sources = Array.isArray(items) && items.every(isPath) ? items.map(String) : [];
  if (sources.length > 0 && sources.every(isSourceUrl)) {
    sources.forEach(requireForm);
    return { kind: 'import', sources };
  }
  throw new PfkError(
    'invalid_option',
    `${option} takes file:// or s3:// URLs that the workers can read, such as file:///data/sales.csv. Leave it out to upload a table from here.`,
  );
}

/** Where the sources would be on this machine, which may see the same files as the workers. */
export function pathsOfSources({ sources }: ImportInput): string[] {
  return sources.flatMap((url) => {
    const location = parseLocation(url);
    return typeof location === 'string' || location.bucket !== undefined ? [] : [nameOf(location)];
  });
}
