import { NONE } from '@pfkmeans/shared/numeric/rows';
import { categoryReader, numbering } from '@pfkmeans/shared/table/categories';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import { pacer } from '../kernel/pacer.js';
import type { Workset } from '../rows/workset.js';
import type { Handler } from './handler.js';

interface Reading {
  /** In order of first appearance. Reading stops at the first one past the limit. */
  names: string[];
  /** By row: a place in `names` from 1, or 0 for a row with no category or a weight of 0. */
  codes: Int32Array;
  missing: number;
}

function read(
  { slices, numbers, data }: Workset,
  column: number,
  limit: number,
  asWritten: boolean,
): Reading {
  const known = new Map<string, number>();
  const codes = new Int32Array(data.rows);
  let missing = 0;
  for (const { partition, base, start, end } of slices) {
    if (known.size > limit) break;
    const codeAt = categoryReader(partition.columns[column], numbering(known), 0, asWritten);
    const visit = (first: number, last: number, shift: number): void => {
      for (let row = first; row < last && known.size <= limit; row++) {
        if (data.weights?.[row] === 0) continue;
        codes[row] = codeAt(row + shift - base);
        if (codes[row] === 0) missing++;
      }
    };
    numbers.eachRun(visit, numbers.rowsBefore(base + start), numbers.rowsBefore(base + end));
  }
  return { names: [...known.keys()], codes, missing };
}

/** The known class of each row, which several tasks in a row ask for. */
export class ClassCodes {
  #whole: (Reading & { column: number }) | undefined;

  constructor(readonly workset: Workset) {}

  read(column: number, limit: number): Reading {
    if (this.#whole?.column === column) return this.#whole;
    const reading = read(this.workset, column, limit, true);
    if (reading.names.length <= limit) this.#whole = { ...reading, column };
    return reading;
  }

  /** Each row's place in `names`, or `none`. */
  placesIn({ column, names }: TaskArgs<'classSums'>['classes'], none: number): Int32Array {
    const { names: own, codes } = this.read(column, names.length);
    const places = new Map(names.map((name, place) => [name, place]));
    const byCode = Int32Array.from([none, ...own.map((name) => places.get(name) ?? none)]);
    const out = new Int32Array(codes.length);
    for (let row = 0; row < codes.length; row++) out[row] = byCode[codes[row]];
    return out;
  }
}

export const findCategories: Handler<'findCategories'> = async (
  workset,
  { columns, count, length, asWritten },
) => {
  const pause = pacer();
  const found: TaskResult<'findCategories'>['columns'] = [];
  for (const column of columns) {
    await pause();
    const { names, codes, missing } = asWritten
      ? workset.memo(ClassCodes).read(column, count)
      : read(workset, column, count, false);
    if (names.length > count || names.some((name) => name.length > length)) {
      found.push({ names: [], counts: NONE, missing: 0, tooMany: true });
      continue;
    }
    const rows = new Float64Array(names.length + 1);
    for (let row = 0; row < codes.length; row++) rows[codes[row]]++;
    const order = [...names.keys()].sort((a, b) => (names[a] < names[b] ? -1 : 1));
    const counts = Float64Array.from(order, (place) => rows[place + 1]);
    found.push({ names: order.map((place) => names[place]), counts, missing, tooMany: false });
  }
  return { columns: found };
};
