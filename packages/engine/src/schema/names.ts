/**
 * What a column's name suggests that it holds. The last word says what a name is about, so `home_zip` is a
 * postcode and `zip_population` is not. A hint alone decides nothing: see look-rules.ts.
 */

import type { TableInfo } from '@pfkmeans/shared/table/table';

export type Hint =
  | 'postcode'
  | 'phone'
  /** `store_code`, `customer_id`, `invoice_no`, `SKU`. */
  | 'code'
  /** `order_number`. It may be a count, as `passenger_number` often is. */
  | 'thing number'
  /** `permit_no` and `reynolds_number` alike. */
  | 'other number'
  | 'rank'
  /** `invoice`, `customer`. */
  | 'thing'
  /** `No.`, `position`, or a name without a letter. */
  | 'counter'
  | 'year'
  | 'category'
  | 'amount'
  | 'none';

/** `customerID`, `customer_id` and `Customer Id` all give "customer" and "id". */
export function wordsOfName(name: string): string[] {
  const spaced = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/(ID)(\p{Lu}\p{Ll})/gu, '$1 $2');
  return spaced.toLowerCase().match(/\p{L}+|\d+|#/gu) ?? [];
}

/**
 * Set apart by white space. They decide which columns are clustered, so taking one away changes the results that
 * releases promise to keep. `npm run bench -- rules-columns` shows what each one changes.
 */
export const WORDS = {
  /** A name that merely ends in "id" may be "humid" or "lipid", so without a break the thing must be known. */
  things: `row record rec case obs observation sample serial seq entry item object user customer cust client member
    person patient subject participant respondent student employee emp passenger player account order invoice
    transaction ticket product store session event device movie loan policy unique`,
  /** These have numbers too, but do not name the rows of a table. */
  numbered: `acct acc card flight part ref reference tracking receipt contract claim badge roll reg registration
    licence license passport batch lot po bill booking shipment voucher document doc application vendor supplier
    branch shop station site household model article stock security routing`,
  /** Nobody writes `account_number` for a count of accounts, as some write `order_num` for one of orders. */
  alwaysNumbered: `account acct invoice serial card policy reference ref tracking receipt passport licence license
    registration flight part routing`,
  /** On their own, these are places, sums or sizes more often than the number of a thing. */
  notAlone: 'row loan bill claim stock lot',
  number: 'no nr nbr num number numero nummer #',
  /** Quantities, the axes along which tables are laid out in even steps, and units. */
  quantity: `count total sum mean avg average median min max rate ratio share percent percentage pct
    percentile quantile score point rating amount amt value price cost fee income salary wage revenue sale spend
    balance profit population pop quantity qty size length width height depth weight mass volume area distance
    radius angle degree bearing direction speed duration temperature temp pressure dose level frequency freq
    wavelength wavenumber altitude elevation latitude longitude lat lon voltage energy power age alter edad idade
    eta leeftijd tenure experience time second minute hour day doy week month quarter period lag step epoch
    iteration cycle generation call visit click room pixel x y z t mm cm km kg mg ml nm hz ms sec usd eur`,
  /** At the start of a name, these count or average whatever follows: `lines_of_code`, `num_sku`. */
  aggregate: 'n num number no nb # count total sum mean avg average median lines distinct has is',
  postcode: 'zip zcta plz cep postleitzahl postnr postal',
  phone: `phone telephone tel mobile mob cell cellphone fax telefax msisdn telefon telefono telefone celular handy
    whatsapp contact`,
  standardCode:
    'sku ean upc gtin isbn issn plu fips geoid naics imei imsi ssn iban npi mrn cik pmid cpf cnpj',
  category: `channel region type category class group segment cluster zone district state country county city
    province department dept branch store brand status gender sex race ethnicity religion occupation industry sector
    species variety colour color origin method key`,
  year: 'year yr yob jahr baujahr ano anno annee vintage season built founded born',
  position: 'position pos place placing standing platz',
};

/** The patterns match a name's words, with one space between them. */
export function patternsOf(words: typeof WORDS) {
  const anyOf = (list: keyof typeof WORDS): string => `(?:${words[list].replace(/\s+/g, '|')})`;
  const endsIn = (pattern: string): RegExp => new RegExp(`(?:^| )${pattern}$`);
  const [things, number, phone] = [anyOf('things'), anyOf('number'), anyOf('phone')];
  const numbered = `(?:${things}|${anyOf('numbered')})`;
  /** The first that fits wins. */
  const hints: [Hint, RegExp][] = [
    ['amount', new RegExp(`^(?!rank)(?:${anyOf('aggregate')} (?!id$)|(?:.* )?(?:per|lines|by(?! id$)) )`)],
    // These hold whatever else is in the name: `area_code`, `price_list_id`.
    ['postcode', endsIn('(?:postnummer|(?:zip|post|postal|pin) ?(?:code|cd)|(?:code|codigo) postale?)')],
    ['phone', endsIn(`${phone} ?${number}`)],
    ['code', endsIn(`(?:id|uid|identifier|fk|codigo|\\w*(?<!^(?:en|de))code|${numbered} ?(?:id|key|cd))`)],
    ['code', endsIn(`(?:${numbered} ?(?:no|nr|#)|${anyOf('alwaysNumbered')} ?${number}|\\w+nummer)`)],
    ['thing number', endsIn(`${numbered} ?${number}`)],
    ['rank', /(?:^|(?<!percentile|percent|pct|page) )(?:rank|ranking|rk|rang)$|^rank(?:ing)? (?:in|by|of) /],
    ['year', new RegExp(`(?:^| )${anyOf('year')}(?: |$)`)],
    // The rest hold only where no word names a quantity: `home_zip`, but not `minutes_mobile`.
    ['amount', new RegExp(`(?:^| )${anyOf('quantity')}s?(?: |$)`)],
    ['postcode', endsIn(anyOf('postcode'))],
    ['phone', endsIn(`${phone}(?: (?:home|work|office))?`)],
    ['code', new RegExp(`(?:^| )${anyOf('standardCode')}(?: ?${number})?$|^(?:id|codigo) `)],
    ['category', endsIn(anyOf('category'))],
    ['thing', new RegExp(`^(?!${anyOf('notAlone')}$)${numbered}$`)],
    [
      'counter',
      new RegExp(`^(?:(?:s|sl|sr) ?no|${number}|row|unnamed|index|idx|i|(?:.* )?${anyOf('position')})$`),
    ],
    ['other number', endsIn(number)],
  ];
  const identifiers = [
    '(^| )(id|uid|uuid|guid|identifier)( \\d+)?$',
    '^id ',
    `^${things} ?(id|idx|index|key|no|nr|num|number|#)$`,
    '^(index|idx|pk|row ?names?|unnamed \\d+|(index )?level \\d+)$',
  ];
  return {
    hints,
    identifier: new RegExp(identifiers.join('|')),
    /** These may also be measurements: NO is a gas. */
    counter: new RegExp(`^(${things}|key|no|nr|num|number|#|s no|sl no|sr no)$`),
  };
}

export const PATTERNS = patternsOf(WORDS);

/** R's `read.csv` calls a first column of row numbers `X`. Beside a `Y` it is a coordinate. */
function isRowNamesOfR({ columns }: TableInfo, column: number): boolean {
  return column === 0 && columns[0].name === 'X' && !columns.some(({ name }) => /^y$/i.test(name));
}

/** A lone `1` is a row number that slipped into the header. A run of them names readings. */
function isLoneNumber({ columns }: TableInfo, column: number): boolean {
  return [columns[column - 1], columns[column + 1]].every((other) => !other || /\p{L}/u.test(other.name));
}

/** The words of a column's name without accents, with one space between them. Empty in a table without a header. */
export function titleOf({ columns, header }: TableInfo, column: number): string {
  const words = header ? wordsOfName(columns[column].name.normalize('NFKD').replace(/\p{M}/gu, '')) : [];
  // A number at the end only tells like columns apart: `phone2`, `ean13`.
  return words.join(' ').replace(/(?:(?:^| )\d+)+$/, '');
}

export function hintOf(table: TableInfo, column: number): Hint {
  // In capitals it is nitric oxide.
  if (!table.header || table.columns[column].name === 'NO') return 'none';
  if (isRowNamesOfR(table, column)) return 'counter';
  const text = titleOf(table, column);
  if (text === '') return isLoneNumber(table, column) ? 'counter' : 'none';
  return PATTERNS.hints.find(([, pattern]) => pattern.test(text))?.[0] ?? 'none';
}

/** The pattern that a column's values must have for it to be a plain identifier of rows, if its name allows that. */
export function identifierPattern(
  { columns, header }: TableInfo,
  column: number,
): 'distinct' | 'counter' | undefined {
  if (!header) return 'counter';
  const isMadeUp = (at: number): boolean => columns[at]?.name === `column${at + 1}`;
  // One such name stands for an empty cell of the header. A run of them is a table that never had names.
  if (isMadeUp(column)) return isMadeUp(column - 1) || isMadeUp(column + 1) ? 'counter' : 'distinct';
  const name = wordsOfName(columns[column].name).join(' ');
  if (PATTERNS.identifier.test(name)) return 'distinct';
  return PATTERNS.counter.test(name) ? 'counter' : undefined;
}

/** A duration can have one of the names in the second group too, so they count only as a whole name. */
const DATE_NAME = /(^| )(date|datetime|timestamp)( |$)|^(time|day|ts|dt|epoch|unix ?time|.+ at)$/;

export const isDateName = (name: string): boolean => DATE_NAME.test(wordsOfName(name).join(' '));

export const isTitleName = (name: string): boolean =>
  wordsOfName(name).some((word) => word === 'name' || word === 'title');
