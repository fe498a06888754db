import { fixed, percent, roundAlike, trimmed } from '@pfkmeans/shared/api/notation';

export { fixed, percent, roundAlike, trimmed };

export function counted(count: number, noun: string): string {
  return `${fixed(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export const sixDigits = (value: number): number => Number(value.toPrecision(6));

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
