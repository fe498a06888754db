import { byPart, KIND_WORDS, shownColumns } from '@pfkmeans/shared/api/column-words';
import { sayShare } from '@pfkmeans/shared/api/notation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { useMemo } from 'preact/hooks';
import { Meter } from './bars.js';
import { shorten } from './format.js';
import { ScrollTable, Section, usePage } from './layout.js';

function Share({ share }: { share: number }) {
  return (
    <td>
      <span class="metered">
        <span class="number">{sayShare(share)}</span>
        <span>
          <Meter share={share} color="var(--muted)" />
        </span>
      </span>
    </td>
  );
}

export function ColumnParts({ result }: { result: FitResult }) {
  const parts = useMemo(
    () => byPart(shownColumns(result)).flatMap(({ name, part }) => (part ? { name, ...part } : [])),
    [result],
  );
  const { shown, pager } = usePage(parts, 10, 'parts');
  // The parts are those of the means, which two rings have in common.
  if (parts.length < 2 || result.k < 2 || result.evaluation.shapes) return null;
  return (
    <Section
      title="Each column's part"
      note={`Its share of what sets the clusters apart, and how much of its own variation the clusters explain.${result.evaluation.wildValues ? ' Wild values are left out.' : ''}`}
    >
      <ScrollTable
        label="Table of the columns' parts"
        head={
          <>
            <th>Column</th>
            <th>Kind</th>
            <th>Share</th>
            <th>Explained</th>
          </>
        }
      >
        {shown.map(({ name, kind, share, explained }) => (
          <tr>
            <th scope="row" class="name-cell">
              {shorten(name, 60)}
            </th>
            <td>{KIND_WORDS[kind]}</td>
            <Share share={share} />
            <Share share={explained} />
          </tr>
        ))}
      </ScrollTable>
      {pager}
    </Section>
  );
}
