/** Angles as maps write them: `17.4°S`, `W 70.1`, `48° 51' 24" N`, `48 51.4 N`. */

/** The units of columns whose cells had these letters. */
export const DEGREE_UNITS = { latitude: '°N', longitude: '°E' } as const;

const PART = String.raw`(\d+(?:[.,]\d+)?)`;
const ANGLE = new RegExp(
  `^([NSEW]?) ?([+-]?)${PART}(?:(?: ?[°º˚] ?|[ :])${PART}(?:(?: ?['′’] ?|[ :])${PART} ?(?:["″”]|''|′′)?| ?['′’])?| ?[°º˚])? ?([NSEW]?)$`,
);

export interface Angle {
  /** Negative to the south and the west. */
  degrees: number;
  size: number;
  /** N, S, E, W or nothing. */
  side: string;
  /** Whether it has minutes. */
  inParts: boolean;
  /** The degrees as they were written, without the minutes. */
  number: string;
}

export function splitDegrees(text: string): Angle | undefined {
  const bare = text
    .trim()
    .replace(/\s+/g, ' ')
    .toUpperCase()
    .replace(/(?<=[NS])O[RU]TH|(?<=[EW])[AE]ST/, '');
  const [, before, sign, number, minutes, seconds, after] = ANGLE.exec(bare) ?? [];
  if (number === undefined || [before, sign, after].filter(Boolean).length > 1) return undefined;
  const side = before || after;
  // With neither a side nor a degree sign, 12:30 is a time.
  if (minutes !== undefined && !side && !/[°º˚]/.test(bare)) return undefined;
  const size = [seconds ?? '0', minutes ?? '0', number].reduce(
    (sum, part) => sum / 60 + Number(part.replace(',', '.')),
    0,
  );
  const isBehind = sign === '-' || side === 'S' || side === 'W';
  return { degrees: isBehind ? -size : size, size, side, inParts: minutes !== undefined, number };
}
