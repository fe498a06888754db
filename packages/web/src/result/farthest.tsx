import {
  columnsByMeasure,
  type Figure,
  measureAt,
  nameAt,
  sayAt,
  sideOf,
} from '@pfkmeans/shared/api/column-words';
import { sayShare } from '@pfkmeans/shared/api/notation';
import type { FarRow, ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult, OddRow } from '@pfkmeans/shared/api/result';
import { areVectors } from '@pfkmeans/shared/api/result-words';
import { ClusterLabel } from './colors.js';
import { FigureText } from './figure-text.js';
import { formatNumber } from './format.js';
import { ScrollTable, Section, usePage } from './layout.js';

/** A row's value beside its centre's. Of a category or flag, that is the share of the cluster that has the same. */
function figureOf(
  result: FitResult,
  found: ReturnType<typeof columnsByMeasure>,
  { name, value, center }: FarRow['columns'][number],
): Figure {
  const { column, place = 0 } = found.get(name) ?? {};
  if (!column) return { what: name, own: formatNumber(value), overall: formatNumber(center) };
  const measure = measureAt(result, place);
  const side = sideOf(measure, value);
  if (side !== undefined)
    return {
      what: measure.column,
      own: side,
      overall: `${sayShare(value ? center : 1 - center)} of its cluster`,
    };
  const [own, overall] = [value, center].map((one) => sayAt(result, column, place, one));
  return { what: nameAt(result, place), own, overall };
}

function Oddest({ rows }: { rows: OddRow[] }) {
  const { shown, pager } = usePage(rows, 10, 'rows');
  return (
    <Section
      title="Oddest rows"
      note="Look here for mistakes and rare cases. A score above 1 makes a row an outlier. Rows count from 0, as in the labels."
    >
      <ScrollTable
        label="Table of the oddest rows"
        class="farthest"
        head={
          <>
            <th class="number">Row</th>
            <th>Cluster</th>
            <th class="number">Score</th>
            <th>Outlier</th>
            <th>Why</th>
          </>
        }
      >
        {shown.map(({ row, cluster, score, outlier, reason }) => (
          <tr>
            <td class="number">{row}</td>
            <td>
              <ClusterLabel cluster={cluster} />
            </td>
            <td class="number">{formatNumber(score)}</td>
            <td>{outlier ? 'yes' : 'no'}</td>
            <td class="text-cell">
              <p class="user-text" dir="auto">
                {reason}
              </p>
            </td>
          </tr>
        ))}
      </ScrollTable>
      {pager}
    </Section>
  );
}

/** A result that an earlier release stored has no oddest rows. */
export function OddRows({ data }: { data: ReportData }) {
  const { oddestRows } = data.result;
  return oddestRows ? <Oddest rows={oddestRows} /> : <Farthest data={data} />;
}

function Farthest({ data: { farthest: rows, result } }: { data: ReportData }) {
  const found = columnsByMeasure(result);
  const { shown, pager } = usePage(rows, 10, 'rows');
  return (
    <Section
      title="Rows farthest from any centre"
      note="Look here for mistakes and rare cases. Rows count from 0, as in the labels."
    >
      <ScrollTable
        label="Table of the farthest rows"
        class="farthest"
        head={
          <>
            <th class="number">Row</th>
            <th>Cluster</th>
            <th class="number">Distance</th>
            <th>
              {result.evaluation.topics ? 'What it holds' : "Where it differs most (the centre's value)"}
            </th>
          </>
        }
      >
        {shown.map(({ row, cluster, distance, columns, text }) => (
          <tr>
            <td class="number">{row}</td>
            <td>
              <ClusterLabel cluster={cluster} />
            </td>
            <td class="number">{formatNumber(distance)}</td>
            <td class="text-cell">
              {text && (
                <p class="user-text" dir="auto">
                  {text}
                </p>
              )}
              {(areVectors(result) ? [] : columns).map((column) => (
                <FigureText {...figureOf(result, found, column)} />
              ))}
            </td>
          </tr>
        ))}
      </ScrollTable>
      {pager}
    </Section>
  );
}
