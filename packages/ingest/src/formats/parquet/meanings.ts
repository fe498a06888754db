/** What Parquet and Arrow, which store the same types, make of them. Each spelling gives its value back exactly. */
import { isUtf8 } from 'node:buffer';
import { DAY_MS } from '@pfkmeans/shared/table/dates';
import { Spelt } from '../../cells/spelt.js';

/** What pandas calls an index that has no name. */
export const PANDAS_INDEX = /^__index_level_\d+__$/;

export const pandasIndexWarning = (name: string, column: string) =>
  `${name} holds the row index of pandas as ${column}, which is left out.`;

/** A unit of time, as its ticks in a second. Arrow numbers its units in this order. */
export const TICKS = [1, 1e3, 1e6, 1e9];

const DAY_SECONDS = DAY_MS / 1000;
/** The calendar repeats after 400 years, which takes it beyond the range of `Date`. */
const CYCLE_DAYS = 146_097;

const padded = (value: number, digits: number) => String(value).padStart(digits, '0');

export function dateText(days: number): string {
  const cycles = Math.floor(days / CYCLE_DAYS);
  const date = new Date((days - cycles * CYCLE_DAYS) * DAY_MS);
  const year = date.getUTCFullYear() + 400 * cycles;
  const head = year >= 0 && year < 1e4 ? padded(year, 4) : (year < 0 ? '-' : '+') + padded(Math.abs(year), 6);
  return `${head}-${padded(date.getUTCMonth() + 1, 2)}-${padded(date.getUTCDate(), 2)}`;
}

/** With the 3, 6 or 9 digits that the fraction needs. */
function clockText(ticksOfDay: number, ticks: number): string {
  const seconds = Math.floor(ticksOfDay / ticks);
  const nanos = (ticksOfDay - seconds * ticks) * (1e9 / ticks);
  const digits = nanos % 1e6 === 0 ? 3 : nanos % 1e3 === 0 ? 6 : 9;
  const [hour, minute] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return `${padded(hour, 2)}:${padded(minute, 2)}:${padded(seconds % 60, 2)}.${padded(nanos, 9).slice(0, digits)}`;
}

export const timeText = (count: number | bigint, ticks: number): string =>
  clockText(Number(count), ticks).replace(/\.000$/, '');

/** ISO 8601. An instant is in UTC and ends in Z, and a time on the wall has no zone. */
export function timestampText(count: bigint, ticks: number, isInstant: boolean): string {
  const day = BigInt(DAY_SECONDS * ticks);
  const rest = ((count % day) + day) % day;
  return `${dateText(Number((count - rest) / day))}T${clockText(Number(rest), ticks)}${isInstant ? 'Z' : ''}`;
}

/** All digits of `unscaled` / 10^`scale`. */
function decimalText(unscaled: bigint, scale: number): string {
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

const trimmed = (decimal: string) => (decimal.includes('.') ? decimal.replace(/\.?0*$/, '') : decimal);

/** It is clustered as its count of ticks, and written in ISO 8601 as seconds: `PT90.5S`. */
export function durationOf(count: bigint, ticks: number): Spelt {
  const seconds = trimmed(decimalText(count < 0 ? -count : count, String(ticks).length - 1));
  return new Spelt(Number(count), `${count < 0 ? '-' : ''}PT${seconds}S`);
}

/** Months, days and a time, which no number adds up. */
export const intervalText = (months: number, days: number, nanos: bigint): string =>
  `P${months}M${days}DT${trimmed(decimalText(nanos, 9))}S`;

const hexOf = (bytes: Uint8Array) =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex');

/** The nearest float64, with the digits if that does not give them back. Bytes are big-endian and signed. */
export function decimalOf(raw: unknown, scale: number): number | Spelt {
  const unscaled =
    raw instanceof Uint8Array ? BigInt.asIntN(8 * raw.length, BigInt(`0x0${hexOf(raw)}`)) : (raw as bigint);
  // Both are exact, so their quotient is rounded once.
  if (Math.abs(Number(unscaled)) < 1e15 && scale >= 0 && scale <= 22)
    return Number(unscaled) / Number(`1e${scale}`);
  const text = decimalText(BigInt(unscaled), scale);
  return String(Number(text)) === trimmed(text) ? Number(text) : new Spelt(Number(text), text);
}

export const hexText = (bytes: Uint8Array): string => `0x${hexOf(bytes)}`;

const UTF8 = new TextDecoder('utf-8', { ignoreBOM: true });

/** What is declared to be text, but is not UTF-8, keeps its bytes. */
export function stringText(bytes: Uint8Array): string {
  const text = UTF8.decode(bytes);
  return text.includes('\ufffd') && !isUtf8(bytes) ? hexText(bytes) : text;
}

/** Older writers do not mark their text, so bytes that read as text are taken for it, unless it looks like `hexText`. */
export function bytesText(bytes: Uint8Array): string {
  const text = UTF8.decode(bytes);
  return /^0x|[^\P{Cc}\t\n\r]/u.test(text) || !isUtf8(bytes) ? hexText(bytes) : text;
}

/** A NaN that was stored is missing, as null is, but is not written as null is. */
export const floatCell = (value: number): number | Spelt =>
  Number.isFinite(value) ? value : new Spelt(Number.NaN, String(value));
