/** One table, and the ways in which it gets saved as text. */
import iconv from 'iconv-lite';

export const NAMES = ['city', 'größe', 'income', 'delta'];
export const ROWS = [
  ['Köln', 1.5, 1234, -1250.25],
  ['Paris', 22.25, 987, 0.5],
  ['Málaga', 0.125, 1250000, -3],
  ['Oslo', 7, 45000, 12000.75],
  ['Bern', 3.75, 12, -0.75],
  ['Riga', 9.5, 7600, 4],
];

function save({ delimiter = ',', end = '\n', number = String, names = NAMES, row = (cells) => cells } = {}) {
  const field = (text) => (text.includes(delimiter) ? `"${text}"` : text);
  const rows = ROWS.map((cells) => cells.map((cell) => (typeof cell === 'number' ? number(cell) : cell)));
  return [names, ...rows].map((cells) => row(cells.map(field)).join(delimiter) + end).join('');
}
const local = (locale, options) => (value) =>
  value.toLocaleString(locale, { maximumFractionDigits: 3, ...options });
const money = (locale, currency, more) => local(locale, { style: 'currency', currency, ...more });
const negatives = (spell) => (value) => (value < 0 ? spell(-value) : String(value));
const clean = save();
const lines = clean.trimEnd().split('\n');
const inserted = (index, ...more) => lines.toSpliced(index, 0, ...more).join('\n');
const aligned = (cells) => cells.map((cell) => cell.padStart(12));

/** Each form's bytes or text, and the one warning that it must give, if any. */
export const FORMS = {
  clean: [clean],
  'UTF-8 with a mark': [`\ufeff${clean}`],
  ...Object.fromEntries(
    ['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'].flatMap((encoding) => [
      [encoding, [iconv.encode(clean, encoding)]],
      [`${encoding} with a mark`, [iconv.encode(save({ delimiter: '\t' }), encoding, { addBOM: true })]],
    ]),
  ),
  'Windows-1252': [
    iconv.encode(save({ number: money('en', 'EUR') }), 'cp1252'),
    /first at line 1\).*--encoding/,
  ],
  'accents apart': [clean.normalize('NFD')],
  'CR LF': [save({ end: '\r\n' })],
  CR: [save({ end: '\r' })],
  'CR CR LF': [save({ end: '\r\r\n' })],
  'a DOS end': [`${clean}\x1a`],
  tabs: [save({ delimiter: '\t' })],
  bars: [save({ delimiter: '|' })],
  spaces: [save({ delimiter: ' ' })],
  'aligned by spaces': [save({ delimiter: ' ', row: aligned, end: '  \r\n' })],
  'aligned by tabs': [save({ delimiter: '\t' }).replace(/\t(\d{1,3})\t/g, '\t$1\t\t')],
  'spaces and decimal commas': [save({ delimiter: ' ', number: local('de') })],
  padded: [save({ row: aligned })],
  quoted: [save({ row: (cells) => cells.map((cell) => `"${cell}"`) })],
  ...Object.fromEntries(
    ['en', 'en-IN', 'de', 'de-CH', 'fr', 'sv'].flatMap((locale) =>
      [...',;\t'].map((delimiter) => [
        `${locale} with ${JSON.stringify(delimiter)}`,
        [save({ delimiter, number: local(locale) })],
      ]),
    ),
  ),
  exponents: [save({ number: (value) => value.toExponential().toUpperCase() })],
  'exponents and commas': [
    save({ delimiter: ';', number: (value) => value.toExponential().replace('.', ',') }),
  ],
  percent: [save({ number: local('en', { style: 'percent' }) })],
  'percent in French': [save({ delimiter: ';', number: local('fr', { style: 'percent' }) })],
  dollars: [save({ number: money('en', 'USD') })],
  accounts: [save({ number: money('en', 'USD', { currencySign: 'accounting' }) })],
  euros: [save({ delimiter: ';', number: money('de', 'EUR') })],
  francs: [save({ delimiter: ';', number: money('en', 'CHF') })],
  brackets: [save({ number: negatives((size) => `(${size})`) })],
  'sign last': [save({ number: negatives((size) => `${size}-`) })],
  'sep=': [`sep=:\r\n${save({ delimiter: ':' })}`],
  'trailing separators': [save({ end: ',\n' })],
  'trailing separators below the header': [save({ end: ',\n' }).replace(',\n', '\n')],
  'a trailing separator on the header': [clean.replace('\n', ',\n')],
  'empty rows at the ends': [`\n,,,\n${clean},,,\n , ,,\n\n`],
  'an empty row': [inserted(3, ',,,'), /Skipped line 4 .* nothing but separators/],
  'a title': [`Cities, by size\n\n${clean}`, /Skipped line 1 .* a title: "Cities, by size"/],
  'a title from a sheet': [`Cities,,,\nYear,2024,,\n,,,\n${clean}`, /Skipped lines 1 to 2 .* a title/],
  'a title above spaces': [`The cities that we know of\n${save({ delimiter: ' ' })}`, /line 1 .* a title/],
  'a title above semicolons': [`Cities, 2024\n${save({ delimiter: ';', number: local('de') })}`, /a title/],
  'group names': [`Place,Values,,\n${clean}`, /line 1 .* a title/],
  comments: [`# a,b,c,"d\n# more\n${clean}`, /Skipped lines 1 to 2 .* comments/],
  'a header in a comment': [`# ${save({ delimiter: ' ' })}`],
  units: [inserted(1, ',m²,EUR,[-]'), /Skipped line 2 .* units/],
  'the header again': [inserted(4, `\ufeff${lines[0]}`), /Skipped line 5 .* header comes again/],
  'a total': [`${clean}\nTotal,44.125,1304833,\n`, /Skipped line 9 .* a total/],
  'a total with no label': [`${clean},44.125,1304833,10751.25\n`, /Skipped line 8 .* sums of the rows above/],
  'a note': [`${clean},,,\nFigures are provisional,,,\n`, /Skipped line 9 .* a note/],
};
