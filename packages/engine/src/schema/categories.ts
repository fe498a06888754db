/** Columns whose values are names: flags, categories, and the keys and free text that stay out. */
import { CATEGORY_LIMITS } from '@pfkmeans/shared/table/categories';
import type { ColumnInfo } from '@pfkmeans/shared/table/table';
import { isTick, truthOf } from '../encoders/flag.js';
import type { Candidate, Recognition } from './candidate.js';
import { listNames } from './column-refs.js';
import { holdsCategoryCodes, LIMITS as LOOKS } from './look-rules.js';
import { type Hint, WORDS, wordsOfName } from './names.js';
import { cellsOf, commonestFirst, isWord, shareOf, type Value } from './values.js';

export const CATEGORY_FEATURES = {
  /** Of one column, with its pool. Every feature costs time, and a value past these is in few rows. */
  column: 32,
  /** Of all columns together, unless each is down to two. */
  table: 1024,
};

const LIMITS = {
  /** A rarer value is pooled. Where all are, this many of them stand for the column. */
  leastShare: 0.005,
  ofRareValues: 8,
  /** A value that comes less often may be a coincidence. */
  leastRepeats: 3,
  /** Among values that mostly come once, the common ones must fill this share of the cells. */
  leastCommon: 0.2,
  /** Values of so many words are sentences. */
  sentence: 4,
  /** Of values of a kind, this share must be spelled as such. */
  mostly: 0.8,
  /** A 1 with a smaller share of empty cells may be a constant that has gaps. */
  leastUnticked: 0.2,
  /** Case tells short codes apart, as in the genes Aa and AA, unless one spelling is this much rarer. */
  shortCode: { length: 2, rarer: 0.25 },
};

const anyOf = (words: string): string => `(?:${words.trim().replace(/\s+/g, '|')})`;
/** Rows belong to these, so a column that says to which is a key, however often it repeats. */
const OWNER =
  anyOf(`customer cust client user member household hh patient person participant respondent student employee
  emp visitor guest buyer shopper player passenger invoice receipt basket hshd panelist subscriber donor
  kunde haushalt foyer menage cliente hogar usuario klant`);
const RECORD = `(?:${OWNER}|(?:loyalty |club |member |bonus )?card|${anyOf('family subject account order transaction session ticket booking cart membership vehicle')})`;
const NAMES = {
  key: new RegExp(`(?:^| )${RECORD} ?(?:id|uuid|guid)$`),
  record: new RegExp(`^${RECORD}$`),
  likelyKey: new RegExp(
    `^${OWNER}$|(?:^| )${RECORD} ?(?:no|nr|num|number|#|key|code|ref|name)$|(?:^| )(?:id|uid|uuid|guid|e ?mail|address)$|^id |^(?:no|nr|num|numero|code|codigo) (?:de |du )?${OWNER}$|^(?:kunden|haushalts|mitglieds|patienten|personal) ?(?:nr|nummer)$|^(?:(?:first|last|given|full|sur|fore|nick) ?)?name$`,
  ),
  /** `region_id`, `country_code`. The number of a shop is a key. */
  codeOfCategory: new RegExp(`(?:^| )(?!store|branch)${anyOf(WORDS.category)} ?(?:id|code|cd|no)$`),
  flag: /^(?:is|has|was) |(?:^| )(?:flag|flg|indicator|yn)$/,
  region:
    /(?:^| )(?:region|country|continent|territory|market|geo|geography|zone|area|nation|nationality|iso|server)(?: |$)/,
};
/** `H0042`, `C-17-204`, a hash or a UUID. */
const SERIAL = /^[\p{L}#_ -]{0,12}\d[\d_/-]*\p{L}?$|^[\da-f-]{12,}$|^\S+@\S+$/iu;
const REGIONS = /^(?:EU|EUR|EMEA|APAC|APJ|LATAM|MEA|MENA|ANZ|ROW|AF|OC|OCE)$/;
const CONTINENTS = /^(?:europe|asia|africa|oceania|asia.pacific|(?:south|latin) america)$/i;
const NO_FREE_TEXT = 'and names or free text cannot be clustered. Leave it out';
const UNTICKED = '(empty)';
const SHORT_PAIRS = new Set(['f m', 'n y', 'f t']);

/** The hint under which a column's numbers may be those of categories. */
export const hintOfCodes = ({ title, hint }: Pick<Candidate, 'title' | 'hint'>): Hint =>
  NAMES.codeOfCategory.test(title) || NAMES.flag.test(title) ? 'category' : hint;

/** Of numbers. In words, an `order` or a `family` may be a category. */
export const mayBeKey = (title: string): boolean =>
  [NAMES.key, NAMES.likelyKey, NAMES.record].some((pattern) => pattern.test(title));

/** One value for the spellings that differ only by case, under the commonest, where that is plainly what they are. */
function foldedValues(values: Value[]): Value[] {
  const groups = new Map<string, Value[]>();
  for (const value of commonestFirst(values)) {
    const key = value.name.toLowerCase();
    groups.set(key, [...(groups.get(key) ?? []), value]);
  }
  const { length, rarer } = LIMITS.shortCode;
  const tellsApart = ([first, second]: Value[]) =>
    second && first.name.length <= length && second.count > rarer * first.count;
  if ([...groups.values()].some(tellsApart) && !SHORT_PAIRS.has([...groups.keys()].sort().join(' ')))
    return commonestFirst(values);
  return commonestFirst([...groups.values()].map((group) => ({ ...group[0], count: cellsOf(group) })));
}

/** `NA` is North America or Namibia among the codes of regions. Anywhere else it is a gap. */
export function regionNamedNA({ title, values: { listed, blanks } }: Candidate): Value | undefined {
  const written = blanks.find(({ name }) => name === 'NA');
  const isCode = ({ name }: Value): boolean => /^[A-Z]{2,5}$/.test(name) || CONTINENTS.test(name);
  if (!written || shareOf(listed, isCode) < LIMITS.mostly) return undefined;
  if (listed.some(({ name }) => /^(?:north |the )?americas?$/i.test(name))) return undefined;
  const known = listed.filter(({ name }) => REGIONS.test(name)).length;
  return NAMES.region.test(title) || known >= Math.max(1, listed.length / 3) ? written : undefined;
}

/** Of a column of numbers: it holds 1, or nothing. */
export const mayBeTicks = ({ min, max, missing }: ColumnInfo): boolean =>
  min === 1 && max === 1 && missing > 0;

/**
 * A mark against empty cells. Survey tools write the option itself, under its name or under one such as `Q5_2`. Any
 * other lone value is a constant with gaps.
 */
export function asTicks({
  info,
  present,
  asked,
  values: { listed, extent },
}: Candidate): Recognition | undefined {
  const empty = info.missing - (info.strays?.count ?? 0);
  if (extent !== 'all' || listed.length === 0 || empty === 0) return undefined;
  const [{ name }, second] = foldedValues(listed);
  const spaced = (text: string): string => ` ${wordsOfName(text).join(' ')} `;
  const isOption =
    truthOf(name) !== 0 && (spaced(info.name).includes(spaced(name)) || /\d_\d+$/.test(info.name));
  const isLone = !second && name.length <= CATEGORY_LIMITS.length;
  const isMeant = info.type === 'text' || empty >= LIMITS.leastUnticked * (empty + present);
  const areTicks =
    listed.every((value) => isTick(value.name)) || (isLone && isOption && info.type === 'text');
  if (!(areTicks && isMeant) && !(asked && isLone)) return undefined;
  return { as: { kind: 'flag', values: [name === UNTICKED ? 'no' : UNTICKED, name], ticked: true } };
}

/** Two values, or any number of ways to say yes and no. */
export function asFlag({ values: { listed, extent }, asked }: Candidate): Recognition | undefined {
  if (extent === 'all') {
    const values = foldedValues(listed);
    const [no, yes] = [0, 1].map((truth) => values.find(({ name }) => truthOf(name) === truth)?.name);
    if (no && yes && values.every(({ name }) => truthOf(name) !== undefined))
      return { as: listed.some(isWord) ? { kind: 'flag', values: [no, yes] } : { kind: 'flag' } };
    const [first, second] = values.toSorted((a, b) => a.number - b.number || (a.name < b.name ? -1 : 1));
    const isPair = values.length === 2 && first.name.toLowerCase() !== second.name.toLowerCase();
    const fits = values.every(({ name }) => name.length <= CATEGORY_LIMITS.length);
    if (isPair && fits && (asked || cellsOf(values) > 2))
      return { as: { kind: 'flag', values: [first.name, second.name] } };
  }
  if (!asked) return undefined;
  const some = listNames(
    commonestFirst(listed)
      .map(({ name }) => name)
      .slice(0, 4),
  );
  return {
    fault: `a flag has two values, and it holds ${some}${listed.length > 4 ? ' and more' : ''}. Take it for a category`,
  };
}

/** The common values get a feature each, `most` in all, and the others one together. */
export function asCategory(candidate: Candidate, most: number, region?: Value): Recognition {
  const { listed, extent } = candidate.values;
  // A sample's counts are on another scale than that of the cells with no value.
  const scaled = region && { ...region, count: (region.count * cellsOf(listed)) / candidate.present };
  const folded = foldedValues(listed);
  const values = commonestFirst(scaled ? [...folded, scaled] : folded);
  const cells = cellsOf(values);
  const fitting = values.filter(({ name }) => name !== '' && name.length <= CATEGORY_LIMITS.length);
  const repeated = fitting.filter(({ count }) => count > 1);
  const common = repeated.filter(({ count }) => count >= LIMITS.leastShare * cells);
  const chosen = common.length > 0 ? common : repeated.slice(0, LIMITS.ofRareValues);
  // A pool of one value would only hide its name.
  const needsPool =
    extent !== 'all' || fitting.length < values.length || values.length > Math.min(most, chosen.length + 1);
  const kept = needsPool ? chosen.slice(0, most - 1) : values;
  if (kept.length === 0) {
    const why =
      fitting.length > 0
        ? 'its values hardly repeat'
        : `its values are over ${CATEGORY_LIMITS.length} characters long`;
    return { reason: 'text', fault: `${why}, ${NO_FREE_TEXT}` };
  }
  return {
    as: {
      kind: 'category',
      categories: kept.map(({ name }) => name).sort(),
      others: needsPool ? 'pool' : 'gap',
      ...(folded.length < listed.length && { foldCase: true }),
      ...(region && { notMissing: [region.name] }),
    },
    ...(!needsPool && kept.length === 1 && { reason: 'constant' }),
  };
}

/** Why a column of text stays out, if it does. */
export function leftOutText({
  title,
  hint,
  values: { listed },
}: Candidate): Omit<Recognition, 'as'> | undefined {
  const values = foldedValues(listed);
  const cells = cellsOf(values);
  const isCommon = ({ count }: Value): boolean =>
    count >= Math.max(LIMITS.leastRepeats, 2 * LIMITS.leastShare * cells);
  const hasCommon = shareOf(values, isCommon) >= LIMITS.leastCommon;
  const isSerial = shareOf(values, ({ name }) => SERIAL.test(name)) >= LIMITS.mostly;
  const namesCategory = hintOfCodes({ title, hint }) === 'category';
  const isNamedKey =
    NAMES.likelyKey.test(title) ||
    hint === 'postcode' ||
    hint === 'phone' ||
    (isSerial && hint.startsWith('thing'));
  const isKey =
    NAMES.key.test(title) ||
    (!namesCategory && isNamedKey && values.length > LOOKS.fewCodes) ||
    (!namesCategory && isSerial && !hasCommon && values.length > LOOKS.mostCategories);
  if (values.length <= Math.max(2, cells / 2)) {
    if (cells === values.length && values.some(({ name }) => truthOf(name) === undefined))
      return { reason: 'text' };
    return isKey && values.length > 1 ? { reason: 'identifier', surprises: true } : undefined;
  }
  const rare = values.filter((value) => !isCommon(value));
  const isProse = shareOf(rare, ({ name }) => name.split(' ').length >= LIMITS.sentence) > 1 / 2;
  // A few values that come twice by chance would stand for the whole column.
  const unusable = cells >= LOOKS.mostCategories &&
    !values.some(isCommon) && { fault: `its values hardly repeat, ${NO_FREE_TEXT}` };
  if (isKey) return { reason: isSerial ? 'identifier' : 'text', ...unusable };
  return hasCommon && !isProse ? undefined : { reason: 'text', ...unusable };
}

/** Even the greatest and least numbers of a key come again and again, where those of an amount are rare. */
function repeatsEvenly(numbers: Value[]): boolean {
  if (numbers.length <= LOOKS.fewCodes) return false;
  const tail = Math.ceil(numbers.length / 8);
  const least = Math.max(1.5, cellsOf(numbers) / numbers.length / 3);
  return [numbers.slice(0, tail), numbers.slice(-tail)].every((end) => cellsOf(end) / tail >= least);
}

/** Numbers that are a flag, the codes of categories, or a key that repeats. `most` is as in `asCategory`. */
export function asCodes(candidate: Candidate, most: number): Recognition | undefined {
  const { title, info, values } = candidate;
  const { numbers, allNumbers } = values;
  if (numbers.length < 2 || !numbers.every(({ number }) => Number.isInteger(number))) return undefined;
  const { min = 0, max = 0 } = info;
  if (min === 0 && max === 1) return asFlag(candidate) ?? { as: { kind: 'flag' } };
  const bounds = { min, max, present: cellsOf(numbers) };
  // In `mpg_city` the last word only says where an amount was measured. Many codes are numbered from the start.
  const mayBeAmount =
    numbers.length > LOOKS.fewCodes && min > 1 && title.includes(' ') && candidate.hint === 'category';
  const areCodes =
    allNumbers && !mayBeAmount && holdsCategoryCodes(hintOfCodes(candidate), bounds, numbers.length);
  const coded = areCodes ? (asFlag(candidate) ?? asCategory(candidate, most)) : undefined;
  const isKey = areCodes ? NAMES.key.test(title) : min >= 0 && mayBeKey(title) && repeatsEvenly(numbers);
  return isKey ? { as: { kind: 'number' }, ...coded, reason: 'identifier', surprises: true } : coded;
}
