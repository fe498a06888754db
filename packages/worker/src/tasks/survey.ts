import type { TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { Slice } from '../rows/slices.js';
import { eachValue, keyOf, type Visit } from './column-values.js';
import type { Handler } from './handler.js';
import { LowestKeys } from './lowest-keys.js';
import { pacer } from './pacer.js';

/** Card numbers, the longest codes in common use, have up to 19 digits. */
const LONGEST = 20;

function digitsOf(value: number): number {
  let digits = 1;
  for (let bound = 10; digits < LONGEST && Math.abs(value) >= bound; bound *= 10) digits++;
  return digits;
}

/** A partition keeps the spelling of a number such as 007 among the column's words. */
function countPadded({ partition, start, end }: Slice, column: number, counts: Float64Array): void {
  const texts = partition.columns[column]?.texts;
  if (!texts) return;
  const lengths = texts.words.map((word) => /^0\d+$/.exec(word.trim())?.[0].length ?? 0);
  for (const code of texts.codes.subarray(start, end))
    if (code > 0 && lengths[code - 1] > 0) counts[Math.min(LONGEST, lengths[code - 1])]++;
}

export const survey: Handler<'survey'> = async ({ slices }, { columns, limit }, earlier) => {
  const pause = pacer();
  const surveys: TaskResult<'survey'>['columns'] = [];
  for (const { column, paddingOnly } of columns) {
    const lowest = new LowestKeys(limit, earlier?.columns[surveys.length].lowest);
    const [lengths, padded] = [new Float64Array(LONGEST + 1), new Float64Array(LONGEST + 1)];
    let fractions = false;
    const visit: Visit = (value, count) => {
      lowest.add(keyOf(value), count);
      lengths[digitsOf(Number(value))] += count;
      fractions ||= !Number.isInteger(value);
    };
    for (const slice of slices) {
      countPadded(slice, column, padded);
      if (!paddingOnly) eachValue(slice, { column, text: false }, visit);
      await pause();
    }
    surveys.push({ lowest: lowest.cells(), fractions, lengths, padded });
  }
  return { columns: surveys };
};
