/** What a spreadsheet would run, with the full-width signs that some also take. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** With either decimal mark. Not all that we read as a number: -R$5 names a cell. */
const SIGNED_NUMBER = /^ *[+-][$€£]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?(?: ?[%€])? *$/i;
/** Semicolons and tabs too, since a spreadsheet may split on those. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

export const looksLikeFormula = (text: string): boolean => FORMULA.test(text) && !SIGNED_NUMBER.test(text);

export const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** Users' text as a CSV field. An apostrophe goes before what looks like a formula and is no number. */
export function csvField(text: string): string {
  const inert = looksLikeFormula(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(inert) ? quoted(inert) : inert;
}
