import type { Preparation, PreparedColumn } from '@pfkmeans/shared/api/result';
import {
  changesRows,
  describeLimits,
  howToTurnOff,
  LEARNT_METRIC,
  STEPS,
  type Step,
} from '@pfkmeans/shared/api/result-words';
import { formatNumber, shorten } from './format.js';
import { usePage } from './paging.js';
import { Section } from './section.js';

const TITLE = 'How the columns were prepared';

function describeStep(column: PreparedColumn, step: Step): string {
  const { done } = STEPS[step];
  if (step === 'clip') return `${done} ${describeLimits(column, formatNumber)}`;
  return step === 'log' && column.logShift ? `${done} after adding ${formatNumber(column.logShift)}` : done;
}

export function PreparedColumns({ preparation }: { preparation: Preparation }) {
  const { columns, learntMetric, scale } = preparation;
  const { shown, pager } = usePage(columns, 12, 'prepared columns');
  if (!changesRows(preparation))
    return scale === 'auto' ? <Section title={TITLE} note="The columns are used as they are." /> : null;
  const reasons = Object.entries(STEPS)
    .filter(([step]) => columns.some(({ steps }) => steps.some((taken) => taken === step)))
    .map(([, { done, why }]) => `${done[0].toUpperCase()}${done.slice(1)}, ${why}.`);
  const note = [...reasons, ...(learntMetric ? [LEARNT_METRIC] : []), howToTurnOff(preparation)];
  return (
    <Section title={TITLE} note={note.join(' ')}>
      <ul class="column-list">
        {shown.map((column) => (
          <li>
            <strong>{shorten(column.name, 60)}</strong>:{' '}
            {column.steps.map((step) => describeStep(column, step)).join(', then ') || 'left as it is'}.
          </li>
        ))}
      </ul>
      {pager}
    </Section>
  );
}
