/** Columns of readings in which some cells give only a limit, such as `<0.5`. */
import type { Settings } from '@pfkmeans/shared/api/encoding';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { isLimit, readAmount, unitOf } from '../encoders/number.js';
import type { Candidate } from './candidate.js';
import { commonestFirst, isWord, shareOf, type Value } from './values.js';
import { isNoAnswer } from './worded-scales.js';

/** Of the words among readings, this share must be such as `<0.5` for the column to be one of numbers. */
const LEAST_LIMITS = 0.8;

const wordsOf = ({ values }: Candidate): Value[] =>
  (values.words ?? values.listed).filter((value) => isWord(value) && !isNoAnswer(value.name));

/** The reader takes `3.2 mg` for a number only where few cells are limits. In a column of text, the unit is still to find. */
export function limitsOf(
  { style = {} }: TableInfo,
  candidate: Candidate,
): NonNullable<Settings<'number'>['limits']> {
  const { name, type } = candidate.info;
  const quantity =
    type === 'text' ? commonestFirst(wordsOf(candidate)).find((word) => unitOf(word.name)) : undefined;
  const unit = style.units?.find(([column]) => column === name)?.[1] ?? (quantity && unitOf(quantity.name));
  return { ...(style.decimal === ',' && { decimal: ',' }), ...(unit !== undefined && { unit }) };
}

/** Readings, and words such as `<0.5`, however many of those there are. */
export function isCensored(table: TableInfo, candidate: Candidate): boolean {
  const words = wordsOf(candidate);
  if (!words.some(({ name }) => isLimit(name))) return false;
  const limits = limitsOf(table, candidate);
  const isRead = ({ name }: Value): boolean => !Number.isNaN(readAmount(name, limits));
  const others = words.filter((word) => isLimit(word.name) || !isRead(word));
  const hasReadings = candidate.values.numbers.length > 0 || others.length < words.length;
  return hasReadings && shareOf(others, isRead) >= LEAST_LIMITS;
}
