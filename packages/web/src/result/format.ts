const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const significant = new Intl.NumberFormat('en', { maximumSignificantDigits: 4 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });

export function formatNumber(value: number | null | undefined): string {
  if (value === null || value === undefined) return '–';
  const size = Math.abs(value);
  if (size === 0) return '0';
  if (size >= 1e12 || size < 1e-4) return value.toExponential(2);
  return (size >= 1000 ? whole : significant).format(value);
}

/** Short enough for the margin of a chart. */
export function formatTick(value: number): string {
  const size = Math.abs(value);
  if (size === 0) return '0';
  if (size >= 1e15 || size < 1e-3) return Number(value.toPrecision(3)).toExponential();
  return size >= 1e4 && Number(value.toPrecision(4)) === value
    ? compact.format(value)
    : String(Number(value.toPrecision(12)));
}

export function formatShare(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  return `${Number((share * 100).toFixed(1))}%`;
}

export function formatDuration(ms: number): string {
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

export function countOf(count: number, one: string, many = `${one}s`): string {
  return `${whole.format(count)} ${count === 1 ? one : many}`;
}

/** Cuts the middle, since long names often differ only at the end. */
export function shorten(text: string, length: number): string {
  const letters = [...text];
  if (letters.length <= length) return text;
  const tail = Math.ceil(length / 3);
  return `${letters.slice(0, length - tail - 1).join('')}…${letters.slice(-tail).join('')}`;
}

/** For plain text, where no `bdi` can keep a right-to-left name from drawing in the figures beside it. */
export const isolated = (text: string): string =>
  /[\u0590-\u08ff\u200f\ufb1d-\ufefc]/.test(text) ? `\u2066${text}\u2069` : text;

/** For an axis that counts, where a tick between two whole numbers means nothing. */
export function formatWholeTick(value: number): string {
  return Number.isInteger(value) ? formatTick(value) : '';
}

const brief = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** A count in at most five characters. */
export function formatBrief(count: number): string {
  return brief.format(count);
}
