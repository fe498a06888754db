import { shownPreparation } from '@pfkmeans/shared/api/column-words';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult, Preparation } from '@pfkmeans/shared/api/result';
import {
  changesRows,
  describeSteps,
  howToTurnOff,
  LEARNT_METRIC,
  STEPS,
} from '@pfkmeans/shared/api/result-words';
import { Files } from './files.js';
import { countOf, shorten } from './format.js';
import { Section, usePage } from './layout.js';
import { ProfileTable, REASONS } from './profile-table.js';

export function Columns({ data: { profile, result } }: { data: ReportData }) {
  // The profile says what a fit with default options would leave out, and this fit may have had others.
  const reasons = new Map(result.ignoredColumns.map(({ name, reason }) => [name, reason]));
  const kinds = new Map(
    result.measures?.map(({ column, kind, notation }) => [column, kind === 'place' ? notation.as : kind]),
  );
  const columns = profile.columns.map((column) => ({
    ...column,
    reason: reasons.get(column.name),
    kind: kinds.get(column.name),
  }));
  return (
    <Section
      title="The columns"
      note={`${countOf(columns.length, 'column')} and ${countOf(profile.rows, 'row')} were read.`}
    >
      <ProfileTable profile={{ ...profile, columns }} />
    </Section>
  );
}

export function LeftOut({
  result: { ignoredColumns, skippedRows, files, evaluation },
}: {
  result: FitResult;
}) {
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
            <strong>{name}</strong>{' '}
            {evaluation.topics?.columns.includes(name) ? 'names the clusters' : REASONS[reason]}.
          </li>
        ))}
      </ul>
      {pager}
      <Files files={files} />
    </Section>
  );
}

const TITLE = 'How the columns were prepared';

interface PreparedProps {
  result: FitResult;
  preparation: Preparation;
  reword: (message: string) => string;
}

export function PreparedColumns({ result, preparation, reword }: PreparedProps) {
  const { learntMetric, scale } = preparation;
  const { columns, notes } = shownPreparation(result);
  const { shown, pager } = usePage(columns, 12, 'prepared columns');
  if (!changesRows(preparation))
    return scale === 'auto' ? <Section title={TITLE} note="The columns are used as they are." /> : null;
  const reasons = Object.entries(STEPS)
    .filter(([step]) => columns.some(({ steps }) => steps.some((taken) => taken === step)))
    .map(([, { done, why }]) => `${done[0].toUpperCase()}${done.slice(1)}, ${why}.`);
  const note = [
    ...reasons,
    ...notes,
    ...(learntMetric ? [LEARNT_METRIC] : []),
    ...(result.refit ? [] : [reword(howToTurnOff(preparation, result))]),
  ];
  return (
    <Section title={TITLE} note={note.join(' ')}>
      <ul class="column-list">
        {shown.map((column) => (
          <li>
            <strong>{shorten(column.name, 60)}</strong>: {describeSteps(column)}.
          </li>
        ))}
      </ul>
      {pager}
    </Section>
  );
}
