import type { ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { countOf } from './format.js';
import { usePage } from './paging.js';
import { ProfileTable } from './profile-table.js';
import { REASONS } from './reasons.js';
import { Section } from './section.js';

export function Columns({ data: { profile, result } }: { data: ReportData }) {
  // The profile says what a fit with default options would leave out, and this fit may have had others.
  const reasons = new Map(result.ignoredColumns.map(({ name, reason }) => [name, reason]));
  const columns = profile.columns.map((column) => ({ ...column, reason: reasons.get(column.name) }));
  return (
    <Section
      title="The columns"
      note={`${countOf(columns.length, 'column')} and ${countOf(profile.rows, 'row')} were read.`}
    >
      <ProfileTable profile={{ ...profile, columns }} />
    </Section>
  );
}

export function LeftOut({ result: { ignoredColumns, skippedRows } }: { result: FitResult }) {
  const { shown, pager } = usePage(ignoredColumns, 10, 'columns');
  const rows =
    skippedRows > 0
      ? `Skipped for lacking a usable value: ${countOf(skippedRows, 'row')}.`
      : 'No row was skipped.';
  return (
    <Section
      title="What was left out"
      note={ignoredColumns.length > 0 ? rows : `${rows} Every column was used.`}
    >
      <ul class="column-list">
        {shown.map(({ name, reason }) => (
          <li>
            <strong>{name}</strong> {REASONS[reason]}.
          </li>
        ))}
      </ul>
      {pager}
    </Section>
  );
}
