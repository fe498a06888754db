/** Units of measurement, in a row below the header or after a number. */

const MEASURES = [
  '[kcdmnµμ]?(?:m[23²³]?|g|l|s|v|w|wh|pa|hz|j|mol|cal)',
  'in|ft|mi|yd|lbs?|oz|gal|ha|h|hrs?|hours?|mins?|minutes?|secs?|seconds?|days?|weeks?|months?|y(?:ea)?rs?',
  'deg ?[cf]?|° ?[cf]?|hpa|m?bar|mmhg|psi|mph|kph|rpm|bpm|pp[mb]|dbm?|b?hp|cc|m?ah|[kmgt]i?b|[kmg]bps|[gt](?:hz|wh?)',
  'sq\\.? ?(?:ft|m)|pcs|px|miles?|inch(?:es)?|feet|grams?|met(?:er|re)s?|lit(?:er|re)s?|ton(?:ne)?s?',
].join('|');
/** Alone in a cell these may be anything, but not after a number and a space. */
const LETTERS = '[acfknt]';
const PER = `(?:${MEASURES})(?: ?/ ?(?:\\d+ ?)?(?:${MEASURES}))?`;
const QUANTITY = new RegExp(
  `^([+\u2212-]?[.,]?\\d[\\d.,'\u00a0\u202f ]{0,30}?)(?:\\s?(${PER})|\\s(${LETTERS}))$`,
  'iu',
);
/** Written without a space, as in `5M` and `1990s`, these more often mean millions and decades. */
const NO_UNIT = /^(?:[\d.,]+M|\d{3}0s)$/;

/** The number and the unit of a text such as `17.14 kg`. */
export function splitQuantity(text: string): { number: string; unit: string } | undefined {
  const bare = text.trim();
  const match = NO_UNIT.test(bare) ? null : QUANTITY.exec(bare);
  return match ? { number: match[1].trim(), unit: match[2] ?? match[3] } : undefined;
}

/** One key for `1 day` and `2 days`, or `kg` and `KG`. The case of a leading m tells milli from mega. */
export const unitKey = (unit: string): string =>
  (/^M[WPJVH]/.test(unit) ? `mega${unit.slice(1)}` : unit).toLowerCase().replace(/(?<=\w\w)s$| /g, '');
