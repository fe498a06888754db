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

/** A name that merely ends in "id" may be "humid" or "lipid", so without a break the thing must be known. */
const THINGS =
  'row|record|rec|case|obs|observation|sample|serial|seq|entry|item|object|user|customer|cust|client|member|' +
  'person|patient|subject|participant|respondent|student|employee|emp|passenger|player|account|order|invoice|' +
  'transaction|ticket|product|store|session|event|device|movie|loan|policy|unique';

/** A pattern for any one of these words, which are set apart by white space or bars. */
const anyOf = (words: string): string => `(?:${words.trim().replace(/\s+/g, '|')})`;
const endsIn = (pattern: string): RegExp => new RegExp(`(?:^| )${pattern}$`);

const NUMBERED =
  anyOf(`${THINGS} acct acc card flight part ref reference tracking receipt contract claim badge
  roll reg registration licence license passport batch lot po bill booking shipment voucher document doc
  application vendor supplier branch shop station site household model article stock security routing`);
/** Nobody writes `account_number` for a count of accounts, as some write `order_num` for one of orders. */
const ALWAYS_NUMBERED = anyOf(`account acct invoice serial card policy reference ref tracking receipt passport
  licence license registration flight part routing`);
const NUMBER = anyOf('no nr nbr num number numero nummer #');

/** Quantities, the axes along which tables are laid out in even steps, and units. */
const QUANTITY =
  anyOf(`count total sum mean avg average median min max rate ratio share percent percentage pct
  percentile quantile score point rating amount amt value price cost fee income salary wage revenue sale spend
  balance profit population pop quantity qty size length width height depth weight mass volume area distance
  radius angle degree bearing direction speed duration temperature temp pressure dose level frequency freq
  wavelength wavenumber altitude elevation latitude longitude lat lon voltage energy power age alter edad idade
  eta leeftijd tenure experience time second minute hour day doy week month quarter period lag step epoch
  iteration cycle generation call visit click room pixel x y z t mm cm km kg mg ml nm hz ms sec usd eur`);
const HAS_QUANTITY = new RegExp(`(?:^| )${QUANTITY}s?(?: |$)`);

/** Names that count or average whatever follows: `lines_of_code`, `num_sku`, `income_by_zip`. */
const AGGREGATE = new RegExp(
  `^${anyOf('n num number no nb # count total sum mean avg average median lines distinct has is')} (?!id$)|` +
    '(?:^| )(?:per|lines|by(?! id$)) ',
);

const POSTCODE = anyOf('zip zcta plz cep postleitzahl postnr postal');
const PHONE =
  anyOf(`phone telephone tel mobile mob cell cellphone fax telefax msisdn telefon telefono telefone
  celular handy whatsapp contact`);
const STANDARD_CODE = anyOf(`sku ean upc gtin isbn issn plu fips geoid naics imei imsi ssn iban npi mrn cik
  pmid cpf cnpj`);
const CATEGORY = anyOf(`channel region type category class group segment cluster zone district state country
  county city province department dept branch store brand status gender sex race ethnicity religion occupation
  industry sector species variety colour color origin method key`);
const YEAR = anyOf('year yr yob jahr baujahr ano anno annee vintage season built founded born');

/** These hold whatever else is in the name: `area_code`, `price_list_id`. The first that fits wins. */
const FIRM_HINTS: [Hint, RegExp][] = [
  ['postcode', endsIn('(?:postnummer|(?:zip|post|postal|pin) ?(?:code|cd)|(?:code|codigo) postale?)')],
  ['phone', endsIn(`${PHONE} ?${NUMBER}`)],
  ['code', endsIn(`(?:id|uid|identifier|fk|codigo|\\w*(?<!^(?:en|de))code|${NUMBERED} ?(?:id|key|cd))`)],
  ['code', endsIn(`(?:${NUMBERED} ?(?:no|nr|#)|${ALWAYS_NUMBERED} ?${NUMBER}|\\w+nummer)`)],
  ['thing number', endsIn(`${NUMBERED} ?${NUMBER}`)],
  [
    'rank',
    /(?:^|(?<!percentile|percent|pct|page) )(?:rank|ranking|rk|rang)$|^(?:rank|ranking) (?:in|by|of) /,
  ],
  ['year', new RegExp(`(?:^| )${YEAR}(?: |$)`)],
];

/** These hold only where no word names a quantity: `home_zip`, but not `minutes_mobile`. */
const WEAK_HINTS: [Hint, RegExp][] = [
  ['postcode', endsIn(POSTCODE)],
  ['phone', new RegExp(`(?:^| )${PHONE}(?: ${anyOf('home work office')})?$`)],
  ['code', new RegExp(`(?:^| )${STANDARD_CODE}(?: ?${NUMBER})?$|^(?:id|codigo) `)],
  ['category', endsIn(CATEGORY)],
  // On their own, these few are places, sums or sizes more often than the number of a thing.
  ['thing', new RegExp(`^(?!(?:row|loan|bill|claim|stock|lot)$)${NUMBERED}$`)],
  ['counter', new RegExp(`^(?:(?:s|sl|sr) ?no|${NUMBER}|row|unnamed|index|idx|i)$`)],
  ['counter', endsIn(anyOf('position pos place placing standing platz'))],
  ['other number', endsIn(NUMBER)],
];

/** R's `read.csv` calls a first column of row numbers `X`. Beside a `Y` it is a coordinate. */
function isRowNamesOfR({ columns }: TableInfo, column: number): boolean {
  return column === 0 && columns[0].name === 'X' && !columns.some(({ name }) => /^y$/i.test(name));
}

/** A lone `1` is a row number that slipped into the header. A run of them names readings. */
function isLoneNumber({ columns }: TableInfo, column: number): boolean {
  return [columns[column - 1], columns[column + 1]].every((other) => !other || /\p{L}/u.test(other.name));
}

export function hintOf(table: TableInfo, column: number): Hint {
  const { name } = table.columns[column];
  // In capitals it is nitric oxide.
  if (!table.header || name === 'NO') return 'none';
  if (isRowNamesOfR(table, column)) return 'counter';
  const words = wordsOfName(name.normalize('NFKD').replace(/\p{M}/gu, ''));
  // A number at the end only tells like columns apart: `phone2`, `ean13`.
  const text = words.join(' ').replace(/(?:(?:^| )\d+)+$/, '');
  if (text === '') return isLoneNumber(table, column) ? 'counter' : 'none';
  if (AGGREGATE.test(text) && !/^rank/.test(text)) return 'amount';
  const firstOf = (hints: [Hint, RegExp][]) => hints.find(([, pattern]) => pattern.test(text))?.[0];
  return firstOf(FIRM_HINTS) ?? (HAS_QUANTITY.test(text) ? 'amount' : (firstOf(WEAK_HINTS) ?? 'none'));
}

const IDENTIFIER_NAME = new RegExp(
  [
    '(^| )(id|uid|uuid|guid|identifier)( \\d+)?$',
    '^id ',
    `^(${THINGS}) ?(id|idx|index|key|no|nr|num|number|#)$`,
    '^(index|idx|pk|row ?names?|unnamed \\d+|(index )?level \\d+)$',
  ].join('|'),
);
/** These may also be measurements: NO is a gas. */
const COUNTER_NAME = new RegExp(`^(${THINGS}|key|no|nr|num|number|#|s no|sl no|sr no)$`);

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
  if (IDENTIFIER_NAME.test(name)) return 'distinct';
  return COUNTER_NAME.test(name) ? 'counter' : undefined;
}

/** A duration can have one of the names in the second group too, so they count only as a whole name. */
const DATE_NAME = /(^| )(date|datetime|timestamp)( |$)|^(time|day|ts|dt|epoch|unix ?time|.+ at)$/;

export const isDateName = (name: string): boolean => DATE_NAME.test(wordsOfName(name).join(' '));

export const isTitleName = (name: string): boolean =>
  wordsOfName(name).some((word) => word === 'name' || word === 'title');
