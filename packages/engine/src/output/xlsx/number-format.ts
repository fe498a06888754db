/** The digits, and the currency or unit on either side. Signs and brackets belong to the value. */
const PARTS =
  /^[+(\u2212-]?([^\d.,"+(\u2212-]{0,8})[+(\u2212-]?([.,]?\d(?:[\d.,'\s]*\d)?)[)-]?([^\d"]{0,16}?)[)-]?$/;
/** More than float64 has. */
const MOST_DECIMALS = 17;

/** The number format that shows a value much as the input spelt it: `0.0%` for 12.5%, `0" kg"` for 17 kg. */
export function numberFormat(spelling: string, value: number): string | undefined {
  const match = PARTS.exec(spelling.trim());
  if (!match) return undefined;
  const [, before, digits, after] = match;
  const isPercent = before.includes('%') || after.includes('%');
  const [whole, fraction] = splitAtMark(digits, isPercent ? value * 100 : value);
  const shape =
    (/\D/.test(whole) ? '#,##0' : '0') +
    (fraction && `.${'0'.repeat(Math.min(fraction.length, MOST_DECIMALS))}`);
  if (isPercent) return `${shape}%`;
  return `${before && `"${before}"`}${shape}${after && `"${after}"`}`;
}

/** Columns of one file may differ in their decimal mark, so the value says whether the last mark is one. */
function splitAtMark(digits: string, value: number): [whole: string, fraction: string] {
  const [, whole = digits, fraction = ''] = /^(.*)[.,](\d+)$/s.exec(digits) ?? [];
  const asWhole = Number(digits.replace(/\D/g, ''));
  // Had the mark been decimal, the value would be a tenth of this at most.
  return Math.abs(value) > asWhole / 2 ? [digits, ''] : [whole, fraction];
}
