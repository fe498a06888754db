/** Numbers that keep their digits on the way from a format's decoder to a partition, and in JSON text. */

/** What `JSON.parse` and `JSON.stringify` pass through as a string is a number, if it starts so. */
const MARK = '\0#';
const QUOTED_MARK = JSON.stringify(MARK).slice(0, -1);
const MARKED = /"\\u0000#([^"]*)"/g;

/** A number, or NaN for none, with the spelling that gives it back exactly. */
export class Spelt {
  /** `isNeeded` is false for a spelling such as `1.50`, which a partition can do without. */
  constructor(
    readonly value: number,
    readonly text: string,
    readonly isNeeded = true,
  ) {}

  toString(): string {
    return this.text;
  }
}

/** Whether float64 loses more of a number than a way of writing it. Any float64 can be written with 17 digits. */
export function isBeyondFloat(text: string): boolean {
  const digits = text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  return !Number.isFinite(Number(text)) || /^-?\d{16,}$/.test(text) || digits.length > 17;
}

/** Takes the place of a number in JSON text, so that `reviveSpelt` can make a `Spelt` of it. */
export const marked = (number: string): string => `${QUOTED_MARK}${number}"`;

export function reviveSpelt(_key: string, value: unknown): unknown {
  if (typeof value !== 'string' || !value.startsWith(MARK)) return value;
  const text = value.slice(MARK.length);
  return new Spelt(Number.isFinite(Number(text)) ? Number(text) : Number.NaN, text, isBeyondFloat(text));
}

function markExact(_key: string, value: unknown): unknown {
  if (value instanceof Spelt)
    return /^-?(?:[\d.e+-]+|NaN|Infinity)$/i.test(value.text) ? MARK + value.text : value.text;
  if (typeof value === 'bigint' || value === Infinity || value === -Infinity) return MARK + value;
  return ArrayBuffer.isView(value) && 'length' in value ? Array.from(value as Float64Array) : value;
}

/** JSON with all the digits of every number. */
export const exactJson = (value: unknown): string =>
  JSON.stringify(value, markExact)?.replace(MARKED, '$1') ?? '';
