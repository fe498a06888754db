/** Columns of readings in which some cells give only a limit, such as `<0.5`. */
import type { Settings } from '@pfkmeans/shared/api/encoding';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { readLimit } from '../encoders/number.js';
import type { Candidate } from './candidate.js';
import { isWord, shareOf } from './values.js';
import { isNoAnswer } from './worded-scales.js';

/** Of the words among numbers, this share must be such as `<0.5` for the column to be one of numbers. */
const LEAST_LIMITS = 0.8;

export function limitsOf({ style = {} }: TableInfo, name: string): NonNullable<Settings<'number'>['limits']> {
  const unit = style.units?.find(([column]) => column === name)?.[1];
  return { ...(style.decimal === ',' && { decimal: ',' }), ...(unit !== undefined && { unit }) };
}

/** Numbers, and words such as `<0.5`, however many of those there are. */
export function isCensored(table: TableInfo, { info, values }: Candidate): boolean {
  const words = (values.words ?? values.listed).filter((value) => isWord(value) && !isNoAnswer(value.name));
  const limits = limitsOf(table, info.name);
  return (
    values.numbers.length > 0 &&
    shareOf(words, ({ name }) => !Number.isNaN(readLimit(name, limits))) >= LEAST_LIMITS
  );
}
