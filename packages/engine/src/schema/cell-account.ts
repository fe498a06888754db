/** A column's description once its kind is known: `NA` and `<0.5` may be values, and 99 and "Don't know" gaps. */
import { STRAY_LENGTH } from '@pfkmeans/shared/table/batch';
import type { ColumnInfo } from '@pfkmeans/shared/table/table';
import { isLimit } from '../encoders/number.js';
import type { Candidate, Encoding } from './candidate.js';
import { cellsOf, isWord, type Value } from './values.js';

export interface CellAccount {
  /** Its `strays` are the cells that its kind cannot read, and `missing` counts the codes too. */
  info: ColumnInfo;
  /** The numbers in it that stand for no answer. */
  codes: Value[];
  /** The cells such as `<0.5` that are read as numbers. */
  limits: Value[];
  /** Not all of its values have been seen, so there may be more strays. */
  isPartial: boolean;
}

export const earliest = (values: Value[]): Value => values.reduce((a, b) => (b.first < a.first ? b : a));

/** An empty cell among ticks is an answer. */
export const asTicked = ({ name, type }: ColumnInfo): ColumnInfo => ({
  name,
  type,
  missing: 0,
  min: 0,
  max: 1,
});

/** `read` gives NaN for a value that becomes a gap. Without it, the column has no kind. */
export function accountFor(
  { info, values }: Candidate,
  gapCodes: number[],
  read: ((values: Value[]) => Float64Array) | undefined,
  encoding?: Encoding,
): CellAccount {
  const isPartial =
    encoding?.kind !== 'category' &&
    encoding?.kind !== 'text' &&
    (!values.words || (encoding?.kind === 'date' && !values.allNumbers));
  if (!read || values.listed.length === 0) return { info, codes: [], limits: [], isPartial };
  if (encoding?.kind === 'flag' && encoding.ticked)
    return { info: asTicked(info), codes: [], limits: [], isPartial };
  const codes = values.numbers.filter(({ number }) => gapCodes.includes(number));
  const numbers = values.numbers.filter((value) => !codes.includes(value));
  const others = [...numbers, ...(values.words ?? values.listed.filter(isWord))];
  const readings = read(others);
  const unread = others.filter((_, at) => Number.isNaN(readings[at]));
  const kept = values.blanks.filter(
    ({ name }) => encoding?.kind === 'category' && encoding.notMissing?.includes(name),
  );
  const isNumber = encoding?.kind === 'number';
  const limits = isNumber
    ? others.filter(({ name }, at) => isLimit(name) && !Number.isNaN(readings[at]))
    : [];

  const { strays: words, firstMissing: firstGap, ...rest } = info;
  const stray = unread.length > 0 ? earliest(unread) : undefined;
  const strays = stray && {
    count: cellsOf(unread),
    // Only the reader knows a row's line.
    first: words?.first.row === stray.first ? words.first : { row: stray.first },
    value: words?.first.row === stray.first ? words.value : stray.name.slice(0, STRAY_LENGTH),
  };
  const isStillGap =
    ![...kept, ...others].some(({ first }) => first === firstGap?.row) || stray?.first === firstGap?.row;
  const range = isNumber ? readings.filter(Number.isFinite).sort() : numbers.map(({ number }) => number);
  return {
    info: {
      ...rest,
      ...(isNumber && { type: 'number' }),
      ...((isNumber || info.type === 'number') && { min: range[0], max: range[range.length - 1] }),
      missing: info.missing - (words?.count ?? 0) - cellsOf(kept) + cellsOf(codes) + cellsOf(unread),
      ...(isStillGap && firstGap && { firstMissing: firstGap }),
      ...(strays && { strays }),
    },
    codes,
    limits,
    isPartial,
  };
}

/** With the number of gaps that a pass over all rows has found. */
export function withGapCount(account: CellAccount, missing: number): CellAccount {
  const { info } = account;
  const more = missing - info.missing;
  const strays = info.strays && { ...info.strays, count: info.strays.count + more };
  const firstMissing = more > 0 && !strays ? undefined : info.firstMissing;
  return { ...account, info: { ...info, missing, firstMissing, strays }, isPartial: false };
}
