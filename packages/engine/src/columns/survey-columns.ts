import { NONE } from '@pfkmeans/shared/numeric/rows';
import type { Dataset } from '@pfkmeans/shared/table/table';
import { type Placement, tasksOn } from '../space/space.js';
import { makeView } from '../space/view.js';
import { distinctOf } from './distinct-count.js';

/** The estimate above this has a standard error of 1.6%, far less than the margin of any rule. */
const EXACT_DISTINCT = 4096;
/** Keeps a task's result under 10 MB. */
const COLUMNS_PER_TASK = 128;

/** What a pass over the rows shows of a number column. */
export interface Survey {
  distinct: number;
  fractions: boolean;
  /** Entry i counts the numbers of i digits. */
  lengths: Float64Array;
  /** Entry i counts the cells that are filled to i digits with leading zeros. */
  padded: Float64Array;
}

/** One survey for each column that is asked for. With none, no task is run. */
export async function surveyColumns(
  dataset: Dataset,
  asked: { column: number; paddingOnly: boolean }[],
  placement: Placement,
): Promise<Survey[]> {
  const surveys: Survey[] = [];
  for (let first = 0; first < asked.length; first += COLUMNS_PER_TASK) {
    const columns = asked
      .slice(first, first + COLUMNS_PER_TASK)
      .map((own) => ({ ...own, text: false, unit: 1 }));
    const features = columns.map(({ column }) => ({ column }));
    const view = makeView(dataset, features, { fill: new Float64Array(features.length) });
    const found = await tasksOn(view, placement)('survey', {
      columns,
      limit: EXACT_DISTINCT + 1,
      sampleRows: NONE,
      grid: NONE,
      onlyRows: NONE,
    });
    for (const [i, { lowest, ...rest }] of found.columns.entries()) {
      const present = dataset.rows - dataset.columns[columns[i].column].missing;
      surveys.push({ distinct: distinctOf(lowest, EXACT_DISTINCT, present), ...rest });
    }
  }
  return surveys;
}
