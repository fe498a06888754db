import { PfkError } from '@pfkmeans/shared/api/errors';
import { isPath, isSourceUrl, type Table } from './table-input.js';

/** A table that the workers of a master are to read. */
export interface ImportInput {
  kind: 'import';
  sources: string[];
}

/** `option` is how the caller spells the request for an import. No URL is quoted, since it may hold a credential. */
export function importOf(table: Table, option: string): ImportInput {
  const items: unknown = isPath(table) ? [table] : table;
  const sources = Array.isArray(items) && items.every(isPath) ? items.map(String) : [];
  if (sources.length > 0 && sources.every(isSourceUrl)) return { kind: 'import', sources };
  throw new PfkError(
    'invalid_option',
    `${option} takes file:// or s3:// URLs that the workers can read, such as file:///data/sales.csv. Leave it out to upload a table from here.`,
  );
}
