/** What Parquet and Arrow, which store the same types, make of them. */

/** What pandas calls an index that has no name. */
export const PANDAS_INDEX = /^__index_level_\d+__$/;

export const pandasIndexWarning = (name: string, column: string) =>
  `${name} holds the row index of pandas as ${column}, which is left out.`;

export const isoOf = (millis: number) => new Date(millis).toJSON() ?? '';

export const timeOfDay = (millis: number) => isoOf(millis).slice(11, -1).replace('.000', '');

/** The float64 that the decimal's text gives, which dividing misses by a bit above 2^53. */
export function decimalOf(raw: unknown, scale: number): number {
  if (!(raw instanceof Uint8Array)) {
    return Math.abs(Number(raw)) < 2 ** 53 && scale <= 22
      ? Number(raw) / Number(`1e${scale}`)
      : Number(`${raw}e${-scale}`);
  }
  return decimalOf(BigInt.asIntN(8 * raw.length, BigInt(`0x0${Buffer.from(raw).toString('hex')}`)), scale);
}
