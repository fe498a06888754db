/** What a number format says of a cell's number: that it is a date, a time, a duration or a code. */
import type { NumberFormat } from '@pfkmeans/shared/table/sheet-cells';

const DAY_MS = 86_400_000;

export type Style = { format: NumberFormat } & (
  | { shows: 'number' | 'date' | 'time' }
  /** Elapsed time, as in [h]:mm, is a quantity. */
  | { shows: 'duration'; seconds: boolean }
  /** The least digits before and after the point, as in 000.00. */
  | { shows: 'padded'; whole: number; decimals: number }
);

export const GENERAL: Style = { format: 0, shows: 'number' };

function builtInStyle(format: number): Style {
  const within = (low: number, high: number) => format >= low && format <= high;
  if (format === 46) return { format, shows: 'duration', seconds: true };
  if (within(18, 21) || within(45, 47)) return { format, shows: 'time' };
  return { format, shows: within(14, 22) || within(27, 36) || within(50, 58) ? 'date' : 'number' };
}

export function styleOf(format: NumberFormat): Style {
  if (typeof format === 'number') return builtInStyle(format);
  const bare = format.replace(/"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^[\]]*\]|general|standard/gi, '');
  if (bare.includes('[')) return { format, shows: 'duration', seconds: /s/i.test(bare) || !/h/i.test(bare) };
  if (!/[0#]/.test(bare.replace(/s[.,]0+/i, 's'))) {
    const shows = /[dy]/i.test(bare)
      ? 'date'
      : /[hs]/i.test(bare)
        ? 'time'
        : /m/i.test(bare)
          ? 'date'
          : 'number';
    return { format, shows };
  }
  const [positive] = bare.split(';');
  // A point among several parts the digits of a code, as a hyphen does.
  const parts = positive.split('.').map((part) => part.replace(/[^0]/g, '').length);
  const [whole, decimals = 0] = parts.length > 2 ? [parts.reduce((sum, count) => sum + count)] : parts;
  // These show another number than the cell holds: hundredths, a power of ten, a fraction or thousands.
  const scaled = /%|e[+-]|\?|,(?![0#])/i.test(positive);
  return whole > 1 && !scaled ? { format, shows: 'padded', whole, decimals } : { format, shows: 'number' };
}

/** A date or a time in ISO 8601, to the millisecond as spreadsheets keep them. Undefined for any other number. */
export function isoOf(days: number, { shows }: Style, from1904: boolean): string | undefined {
  if (shows !== 'date' && (shows !== 'time' || days < 0)) return undefined;
  // Spreadsheets count a 29 February 1900 that never was.
  const epoch = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days >= 0 && days < 60 ? 31 : 30);
  const text: string | null = new Date(epoch + Math.round(days * DAY_MS)).toJSON();
  const iso = text?.replace(/(\.000)?Z$/, '');
  return shows === 'time' && days < 1 ? iso?.split('T')[1] : iso?.replace('T00:00:00', '');
}

const digits = (count: number, length: number): string => String(Math.floor(count)).padStart(length, '0');

/** Hours and minutes, and seconds if they are wanted or there are any. */
function durationOf(days: number, seconds: boolean): string | undefined {
  const ms = Math.round(Math.abs(days) * DAY_MS);
  if (!Number.isSafeInteger(ms)) return undefined;
  const rest = ms % 60_000;
  const fraction = rest % 1000 === 0 ? '' : `.${digits(rest % 1000, 3)}`;
  const shown = `:${digits((ms / 60_000) % 60, 2)}${seconds || rest > 0 ? `:${digits(rest / 1000, 2)}${fraction}` : ''}`;
  return `${days < 0 ? '-' : ''}${Math.floor(ms / 3_600_000)}${shown}`;
}

/** Never rounded: a number with more decimals than its format shows keeps them. */
function padded(value: number, least: number, decimals: number): string | undefined {
  const [, sign, whole, fraction = ''] = /^(-?)(\d+)(?:\.(\d+))?$/.exec(String(value)) ?? [];
  if (whole === undefined) return undefined;
  const after = fraction.padEnd(decimals, '0');
  return sign + whole.padStart(least, '0') + (after && `.${after}`);
}

/** How another format must spell a number for it to mean the same, if its value does not. `stored` are its digits. */
export function spellingOf(value: number, stored: string, style: Style): string | undefined {
  if (style.shows === 'duration') return durationOf(value, style.seconds);
  // Only a negative time is left a number.
  if (style.shows === 'time') return durationOf(value, true);
  // A program may store more digits than a spreadsheet would.
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(stored)) return stored;
  return style.shows === 'padded' ? padded(value, style.whole, style.decimals) : undefined;
}
