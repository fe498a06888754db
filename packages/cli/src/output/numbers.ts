/** With commas between the thousands. `toLocaleString` would load the locale data, which takes 10 ms. */
export function fixed(value: number, decimals = 0): string {
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split('.');
  const sign = value < 0 && Number(`${whole}.${fraction ?? 0}`) > 0 ? '-' : '';
  return sign + whole.replace(/\B(?=(\d{3})+$)/g, ',') + (fraction ? `.${fraction}` : '');
}

export function counted(count: number, noun: string): string {
  return `${fixed(count)} ${noun}${count === 1 ? '' : 's'}`;
}

const magnitude = (value: number) => Math.floor(Math.log10(value));

/**
 * Numbers to be compared with each other, rounded alike: to `digits` digits of the largest, or to three
 * of their range where that takes more, so that values near 1e9 that differ by 1 still differ.
 */
export function roundAlike(values: number[], digits = 4): string[] {
  const largest = Math.max(...values.map(Math.abs));
  if (largest === 0 || !Number.isFinite(largest)) return values.map(String);
  const range = Math.max(...values) - Math.min(...values);
  const top = magnitude(largest);
  const needed = range > 0 ? Math.min(15, Math.max(digits, top - magnitude(range) + 3)) : digits;
  if (top < -4 || top > 14) return values.map((value) => value.toExponential(needed - 1));
  return values.map((value) => fixed(value, Math.max(0, needed - 1 - top)));
}

/** Without the zeros that only say how it was rounded. */
export const trimmed = (text: string): string => text.replace(/\.0+$|(\.\d*[1-9])0+$/, '$1');

export const sixDigits = (value: number): number => Number(value.toPrecision(6));

export function percent(share: number): string {
  if (share >= 0.9995 && share < 1) return '>99.9%';
  return share > 0 && share < 0.0005 ? '<0.1%' : `${(100 * share).toFixed(1)}%`;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${fixed(ms)} ms` : `${fixed(ms / 1000, 1)} s`;
}

const BYTE_UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];

/** In steps of 1,024, as the master's limits are. */
export function byteSize(bytes: number): string {
  let [value, unit] = [bytes, 0];
  for (; Math.round(value) >= 1024 && unit < BYTE_UNITS.length - 1; unit++) value /= 1024;
  return `${fixed(value, unit > 0 && value < 99.95 ? 1 : 0)} ${BYTE_UNITS[unit]}`;
}
