/** Numbers in sentences about new rows, with no help from a locale. */
import { shortened } from '../details/fences.js';

const grouped = (whole: string): string => whole.replace(/\B(?=(\d{3})+$)/g, ',');

/** To four digits, or to three of the `span` that it must be placed in. Four figures, as of a year, have no comma. */
export function sayNumber(value: number, span = Number.POSITIVE_INFINITY): string {
  const size = span > 0 ? Math.min(Math.abs(value) / 10, span) : value;
  return String(shortened(value, size)).replace(/^-?\d{5,}(?=\.|$)/, grouped);
}

export const sayWhole = (count: number): string => grouped(String(Math.round(count)));

export const sayCount = (count: number, noun: string): string =>
  `${sayWhole(count)} ${noun}${count === 1 ? '' : 's'}`;

export function sayPercent(share: number): string {
  const percent = Number((100 * share).toFixed(share < 0.1 || share > 0.99 ? 1 : 0));
  return percent === 0 && share > 1e-9 ? '<0.1%' : `${percent}%`;
}
