/** What a spreadsheet would run, with the full-width signs that some also take. */
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
/** With either decimal mark. Not all that we read as a number: -R$5 names a cell. */
const SIGNED_NUMBER = /^ *[+-][$€£]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?(?: ?[%€])? *$/i;
/** Semicolons and tabs too, since a spreadsheet may split on those. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

export const looksLikeFormula = (text: string): boolean => FORMULA.test(text) && !SIGNED_NUMBER.test(text);

export const quoted = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** Text as a CSV field, as it is. */
export const rawField = (text: string): string => (NEEDS_QUOTES.test(text) ? quoted(text) : text);

/** Users' text as a CSV field. An apostrophe goes before what looks like a formula and is no number. */
export const csvField = (text: string): string => rawField(looksLikeFormula(text) ? `'${text}` : text);
