import { numbersAmong } from '@pfkmeans/shared/api/notation';
import type { ColumnProfile, Histogram, Profile } from '@pfkmeans/shared/api/profile';
import type { IgnoredColumn } from '@pfkmeans/shared/api/result';
import { formatNumber, shorten } from './format.js';
import { ScrollTable, usePage } from './layout.js';

/** Why a column takes no part in the clustering. */
export const REASONS: Record<IgnoredColumn['reason'], string> = {
  text: 'holds text',
  date: 'holds dates',
  identifier: 'looks like an identifier',
  constant: 'has one value only',
  empty: 'is empty',
  'mostly-empty': 'is mostly empty',
  excluded: 'was not chosen',
  label: 'is the label',
  weight: 'is the weight',
  folder: 'comes from the names of folders',
};

function Values({ column }: { column: ColumnProfile }) {
  const counts = (column.usualHistogram ?? column.histogram)?.counts;
  if (!counts) {
    const commonest = column.frequent.slice(0, 3);
    return (
      <>{commonest.map((v) => `${shorten(String(v.value), 24)} (${formatNumber(v.count)})`).join(', ')}</>
    );
  }
  const most = Math.max(...counts);
  // A bin that holds any row stays visible beside one that holds nearly all.
  const heights = counts.map((count) => (count === 0 ? 0 : Math.max(0.05, count / most)));
  return (
    <svg
      class="histogram"
      viewBox={`0 0 ${Math.max(counts.length, 10)} 1`}
      preserveAspectRatio="none"
      role="img"
    >
      <title>Histogram of {column.name}</title>
      <path d={heights.map((height, bin) => `M${bin} 1v${-height}h0.85V1z`).join('')} />
    </svg>
  );
}

function usualRange({ start, width, counts }: Histogram): string {
  const ends = [start, start + width * counts.length];
  return `${ends.map(numbersAmong(ends)).join(' to ')}, without wild values`;
}

function figuresOf({ min, mean, max, deviation }: ColumnProfile): string[] {
  const values = [min, mean, max];
  const number = numbersAmong(values.filter((value) => value !== undefined));
  return [...values.map((value) => (value === undefined ? '–' : number(value))), formatNumber(deviation)];
}

export function ProfileTable({ profile }: { profile: Profile }) {
  const { shown, pager } = usePage(profile.columns, 25, 'columns');
  return (
    <div>
      <ScrollTable
        label="Profile of the columns"
        head={
          <>
            <th>Column</th>
            <th>Type</th>
            <th>Values</th>
            {['Missing', 'Distinct', 'Min', 'Mean', 'Max', 'Deviation'].map((heading) => (
              <th class="number">{heading}</th>
            ))}
          </>
        }
      >
        {shown.map((column) => (
          <tr>
            <th scope="row" class="name-cell">
              {column.name}
              {column.reason && <span class="remark">Left out: {REASONS[column.reason]}</span>}
            </th>
            <td>
              {column.type}
              {column.kind && column.kind !== column.type && (
                <span class="remark" title={column.kind}>
                  as&nbsp;{column.kind.split(':')[0]}
                </span>
              )}
            </td>
            <td class="text-cell">
              <Values column={column} />
              {column.usualHistogram && <span class="remark">{usualRange(column.usualHistogram)}</span>}
            </td>
            <td class="number">{formatNumber(column.missing)}</td>
            <td class="number">
              {column.distinctExact ? '' : '≈ '}
              {formatNumber(column.distinct)}
            </td>
            {figuresOf(column).map((text) => (
              <td class="number">{text}</td>
            ))}
          </tr>
        ))}
      </ScrollTable>
      {pager}
      {profile.sampleRows !== undefined && (
        <p class="remark">
          For number columns, the histogram, distinct values, mean and deviation are estimated from{' '}
          {formatNumber(profile.sampleRows)} rows.
        </p>
      )}
    </div>
  );
}
