import type { Profile } from '@pfkmeans/shared/api/profile';
import { countOf, shorten } from '../result/format.js';
import { REASONS } from '../result/profile-table.js';
import type { Dataset } from './records.js';

const MOST_NAMED = 5;

/** What was found in a file that may be no table, since it has no column to cluster but free text. */
export function doubtAbout({ name, rows }: Dataset, { columns }: Profile): string | undefined {
  const used = columns.filter((column) => column.used && column.distinct > 1);
  if (used.some(({ kind }) => kind !== 'text')) return undefined;
  const found = columns
    .slice(0, MOST_NAMED)
    .map(
      ({ name, distinct, reason = distinct === 1 ? 'constant' : undefined }) =>
        `${JSON.stringify(shorten(name, 40))} ${reason ? REASONS[reason] : 'holds free text'}`,
    );
  if (columns.length > MOST_NAMED) found.push(`and ${columns.length - MOST_NAMED} more`);
  const read = `${name} was read as ${countOf(rows, 'row')} of ${countOf(columns.length, 'column')}: ${found.join(', ')}.`;
  return used.length > 0
    ? `${read} There are no numbers or categories to cluster, so a run groups the rows by their words. That suits a list of messages, but not one letter or document.`
    : `${read} So there is nothing to cluster. A letter or other document is no table. If the file does hold a table, check its first rows above, and read it another way.`;
}
