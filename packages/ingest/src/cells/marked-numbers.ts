/**
 * Numbers with a mark: `41.2 p`, `66.80 Dr`, `5.0K`, `70.1°W`. One such cell may as well be a code or have a unit, so
 * its column decides.
 */
import { DEGREE_UNITS, splitDegrees } from '@pfkmeans/shared/table/degrees';
import type { DecimalMark } from '@pfkmeans/shared/table/spelling';
import { splitQuantity } from '@pfkmeans/shared/table/units';
import { isZeroPadded, kindOf, readCell } from './cell.js';

interface Marked {
  number: string;
  mark: string;
  /** The whole cell. */
  text: string;
}

/** What is known of a column beside its words. */
export interface Setting {
  name: string;
  /** How many of its cells are numbers with no mark. */
  plain: number;
  /** A word of each column next to it. */
  beside: string[];
  /** The unit or marking that a model has for it. */
  known?: string;
}

interface Rule {
  split(text: string): Omit<Marked, 'text'> | undefined;
  /** Whether the column bears out that its marks are of this kind. */
  shows(cells: Marked[], setting: Setting): boolean;
  /** `value` is that of `number`. */
  read(value: number, cell: Marked): number | undefined;
  /** For the warning, after "was read as numbers". */
  told: string;
}

/** Of a column's words, this share must have a mark or a unit. The others are then stray words. */
export const LEAST_SHARE = 0.8;
/** No more whole numbers than this, each with its letter, are classes: `5K` and `10K`, or `3M` and `6M`. */
const MOST_CLASSES = 12;
const LONGEST = 48;
/** Above these, K is kelvin, N is newtons and W is watts. */
const PHYSICAL = /temp|kelvin|^t$|\bcct\b|force|thrust|power|watt/i;
/** Above these, M is months or moles. */
const NOT_MILLIONS = /tenor|maturity|molar|concentration/i;
/** What statistical offices write where they have no figure: `:`, `: c`, `..`, `[x]`. */
const NO_FIGURE = /^(?::(?: ?@?[a-z]{1,3})?|\.{2,3}|…|\[[cxz]\])$/i;

const hasFraction = ({ number }: Marked) => /\d[.,]\d/.test(number);
const marksOf = (cells: Marked[]) => new Set(cells.map(({ mark }) => mark));
const areAmounts = (cells: Marked[], { plain }: Setting) =>
  !cells.some(({ number }) => isZeroPadded(number)) &&
  (plain > 0 || cells.some(hasFraction) || new Set(cells.map(({ text }) => text)).size > MOST_CLASSES);

/** For a pattern with the groups `number` and `mark`, and `rest` for what belongs to the number after the mark. */
const splitBy =
  (...patterns: RegExp[]): Rule['split'] =>
  (text) => {
    for (const pattern of patterns) {
      const { number, mark, rest = '' } = pattern.exec(text)?.groups ?? {};
      if (number) return { number: number + rest, mark };
    }
    return undefined;
  };

const splitFlag = splitBy(
  /^(?<number>.*?[\d%)])\s?(?<mark>[*†‡]{1,3}|[¹⁴-⁹ᵃᵇᶜᵈᵉᵖʳ]|\((?:[a-z]{1,3}|[A-Z])\)|\[(?:[a-z]{1,3}|[A-Z]|(?:note )?\d\d?)\])$/u,
  /^(?<number>.*[\d%])\s+(?<mark>[b-finprsuz]{1,4}|[BDEPRU])$/,
  /^(?<number>.*[.,]\d+)(?<mark>[beprEPR])$/,
);

/** Provisional, estimated, revised, or a footnote. */
const USUAL_FLAG = /[perPR]|[^a-zA-Z()]/;

const flags: Rule = {
  split(text) {
    const cell = splitFlag(text);
    return cell && cell.mark.length > 1 && splitQuantity(text) ? undefined : cell;
  },
  shows(cells, setting) {
    const marks = [...marksOf(cells)];
    // Where every cell has one of several letters, as in `34 B` or `12 d`, these are sizes or units, unless one is a usual flag.
    const areLetters =
      setting.plain === 0 && marks.length > 1 && !marks.some((mark) => USUAL_FLAG.test(mark));
    return (
      cells.length === 0 || (areAmounts(cells, setting) && !areLetters && marks.some((mark) => mark !== 's'))
    );
  },
  read: (value) => value,
  told: 'without their flags',
};

const POWERS = new Map(
  Object.entries({
    3: 'k tsd thousand',
    4: '万 萬',
    5: 'lac lakh lakhs',
    6: 'm mm mn mln mio mill million millions',
    7: 'cr crore crores',
    8: '億 亿',
    9: 'b g bn bln mrd mld billion billions',
    12: 't tn trn trillion',
  }).flatMap(([power, words]) => words.split(' ').map((word) => [word, Number(power)] as const)),
);
const powerOf = ({ mark }: Pick<Marked, 'mark'>) => POWERS.get(mark.toLowerCase());
const splitSuffix = splitBy(/^(?<number>.*\d)\s?(?<mark>\p{L}+)\.?(?<rest>\)?(?:\s?\p{Sc}|\s[A-Z]{3})?)$/u);

/** Beside K, a B is bytes or a seat if G is there too, if M is not, or if it has hundreds and never a fraction. */
function hasOtherB(cells: Marked[]): boolean {
  const marks = new Set(cells.map(({ mark }) => mark.toUpperCase()));
  const own = cells.filter(({ mark }) => mark === 'B');
  if (own.length === 0 || !marks.has('K') || own.some(({ text }) => /\p{Sc}/u.test(text))) return false;
  if (marks.has('G')) return true;
  return !own.some(hasFraction) && (!marks.has('M') || own.some(({ number }) => /\d{3}/.test(number)));
}

const magnitudes: Rule = {
  split(text) {
    const cell = splitSuffix(text);
    return cell && powerOf(cell) && cell.mark !== 'g' ? cell : undefined;
  },
  shows(cells, setting) {
    const { name, plain } = setting;
    const several = new Set(cells.map(powerOf)).size > 1;
    /** Whether the mark can be nothing else in this column. The rest, such as `1.2m`, go by these. */
    const isSure = (cell: Marked) => {
      const { text, number, mark } = cell;
      if (/\p{Sc}/u.test(number) || !/^(?:[a-z]|mm|mn|cr)$/i.test(mark)) return true;
      if (/^k$/i.test(mark) && PHYSICAL.test(name)) return false;
      if (mark === 'M' && !several && NOT_MILLIONS.test(name)) return false;
      if (!/^(?:k|K|M|B|Cr)$/.test(mark)) return false;
      // An amount of thousands would have gone on to the next mark, as a code does not.
      if (/\d{4}$/.test(number)) return false;
      if (text.startsWith(number + mark))
        return /^[kKM]$/.test(mark) || (hasFraction(cell) && (several || plain === 0));
      return (several && mark !== 'B') || (mark === 'K' && plain > 0 && /^\d\d?(?:[.,]\d)?$/.test(number));
    };
    return areAmounts(cells, setting) && !hasOtherB(cells) && cells.filter(isSure).length > cells.length / 10;
  },
  // By way of the digits, so that 4.1M is the float that 4100000 is.
  read(value, cell) {
    const [digits, exponent] = value.toExponential().split('e');
    return Number(`${digits}e${Number(exponent) + (powerOf(cell) ?? 0)}`);
  },
  told: 'with K as a thousand, M as a million and so on',
};

const kelvins: Rule = {
  split: splitBy(/^(?<number>.*\d)\s?(?<mark>K)$/),
  shows: (cells, { name }) => PHYSICAL.test(name) && cells.some(({ text }) => /\dK/.test(text)),
  read: (value) => value,
  told: 'without their unit K',
};

/** Soll and Haben are German, and C and D serve in many languages. A single letter needs the cents before it. */
const splitSide = splitBy(
  /^(?<number>.*\d)\s?(?<mark>[CD][Rr]|[cd]r|D[Bb])\.?$/,
  /^(?<number>.*\d)\s?\((?<mark>[CD][Rr])\)$/,
  /^(?<number>.*\d)\s(?<mark>credit|debit)$/i,
  /^(?<mark>[CD][Rr]|D[Bb])\.?\s(?<number>.*\d)$/,
  /^(?<number>.*[.,]\d\d)\s?(?<mark>[CDSH])$/,
);
const isDebit = ({ mark }: Marked) => /^[ds]/i.test(mark);

const sides: Rule = {
  split: splitSide,
  shows(cells, setting) {
    const letters = [...marksOf(cells)].sort().join('');
    if (cells.some(({ mark }) => mark.length === 1)) return letters === 'CD' || letters === 'HS';
    // `CR 3615` is a ticket.
    const lead = cells.every(({ text, mark }) => text.startsWith(mark));
    if (lead && marksOf(cells).size === 1 && !cells.some(hasFraction)) return false;
    // Alone, DB is a loudness.
    return areAmounts(cells, setting) && (setting.plain > 0 || !/^(?:db)+$/i.test(letters));
  },
  read: (value, cell) => (isDebit(cell) ? -Math.abs(value) : value < 0 ? undefined : value),
  told: 'with credits positive and debits negative',
};

/** Where only the credits are marked, as on a card's statement, the amounts with no mark are the debits. */
const credits: Rule = {
  split: splitSide,
  shows: (cells, { plain }) =>
    plain > cells.length / 4 && cells.every(({ mark }) => /^cr(?:edit)?$/i.test(mark)),
  read: (value, cell) => (isDebit(cell) ? value : -Math.abs(value)),
  told: 'with credits negative, as the amounts with no mark are positive',
};

/** A diagnosis such as `N39.0`, or a size such as `8.5W`. */
const LIKE_CODE = /^(?:[NSEW]\d\d(?:\.\d\d?)?|\d\d?(?:[.,]5)?[EW])$/;

function hemispheres(letters: string, others: string, most: number, named: RegExp, told: string): Rule {
  const isOther = (word: string) => others.includes(splitDegrees(word)?.side || '?') && /\d[.,]\d/.test(word);
  return {
    split(text) {
      const angle = splitDegrees(text);
      if (!angle || !letters.includes(angle.side) || angle.size > most) return undefined;
      return angle.side || angle.inParts ? { number: angle.number, mark: angle.side } : undefined;
    },
    shows(cells, { name, plain, beside }) {
      const marks = marksOf(cells);
      if (named.test(name)) return true;
      if (marks.has('')) return false;
      if (cells.some(({ text }) => /[°º]/.test(text))) return true;
      if (plain > cells.length || !cells.some(hasFraction)) return false;
      if (beside.some(isOther) && !PHYSICAL.test(name)) return true;
      return marks.size > 1 && !cells.every(({ text }) => LIKE_CODE.test(text));
    },
    read: (_, { text }) => splitDegrees(text)?.degrees,
    told,
  };
}

/** In the order in which they are tried. A model stores these names as its columns' units. */
const RULES = {
  [DEGREE_UNITS.latitude]: hemispheres(
    'NS',
    'EW',
    90,
    /(?<![a-z])lat(?![a-z])|latitud/i,
    'in degrees with south negative',
  ),
  [DEGREE_UNITS.longitude]: hemispheres(
    'EW',
    'NS',
    360,
    /(?<![a-z])(?:long?|lng)(?![a-z])|longitud/i,
    'in degrees with west negative',
  ),
  '-Cr': credits,
  'Cr/Dr': sides,
  'K/M/B': magnitudes,
  K: kelvins,
  flags,
} satisfies Record<string, Rule>;

export type Marking = keyof typeof RULES;
const MARKINGS = Object.keys(RULES) as Marking[];

/** Whether a model's unit is the name of a marking. */
export const isMarking = (unit: string): unit is Marking => unit !== 'K' && Object.hasOwn(RULES, unit);
export const toldOf = (marking: Marking): string => RULES[marking].told;

function split(word: string, marking: Marking): Marked | undefined {
  const text = word.trim();
  const cell = text.length <= LONGEST ? RULES[marking].split(text) : undefined;
  return cell && kindOf(cell.number) === 'number' ? { ...cell, text } : undefined;
}

const isNoFigure = (word: string) => NO_FIGURE.test(word.trim());

/** Whether some column might take this word for a number or a gap. */
export const mayBeMarked = (word: string): boolean =>
  isNoFigure(word) || (/\d/.test(word) && MARKINGS.some((marking) => split(word, marking)));

/** How a column with these words marks its numbers, if it does. */
export function markingOf(words: string[], setting: Setting): Marking | undefined {
  const figures = words.filter((word) => !isNoFigure(word));
  // A dash for no figure is common enough to outnumber the marks.
  const due = LEAST_SHARE * figures.filter((word) => /[\p{L}\d]/u.test(word)).length;
  const digits = figures.filter((word) => /\d/.test(word));
  if (digits.length < due || (digits.length === 0 && figures.length === words.length)) return undefined;
  if (digits.length === 0) return 'flags';
  return MARKINGS.find((marking) => {
    const cells = digits.flatMap((word) => split(word, marking) ?? []);
    if (cells.length < due) return false;
    const { known } = setting;
    return known !== undefined && marking !== 'flags'
      ? known === marking
      : RULES[marking].shows(cells, setting);
  });
}

/** The number in a word without its mark: empty for no figure, and undefined if the word is neither. */
export const numberIn = (word: string, marking: Marking): string | undefined =>
  isNoFigure(word) ? '' : split(word, marking)?.number;

/** As `readCell`, for a word in a column with this marking. */
export function readMarked(word: string, marking: Marking, mark?: DecimalMark): number | undefined {
  if (isNoFigure(word)) return Number.NaN;
  const cell = split(word, marking);
  if (!cell) return undefined;
  const value = readCell(cell.number, mark);
  return value === undefined ? undefined : RULES[marking].read(value, cell);
}

const TELLING_WORDS = 4;

/** For each column of some rows that has one, its marking. */
export function markedColumns(rows: string[][]): [column: number, Marking][] {
  const words = new Map<number, string[]>();
  // Most columns are plain numbers, or show in their first words that they are text.
  const texts = new Set<number>();
  for (const row of rows) {
    for (let column = 0; column < row.length; column++) {
      const cell = row[column];
      if (texts.has(column) || !Number.isNaN(Number(cell)) || kindOf(cell) !== 'word') continue;
      const own = words.get(column) ?? [];
      words.set(column, own);
      if (own.push(cell) === TELLING_WORDS && !own.some(mayBeMarked)) texts.add(column);
    }
  }
  return [...words].flatMap(([column, own]): [number, Marking][] => {
    if (texts.has(column)) return [];
    const plain = rows.filter((row) => kindOf(row[column]) === 'number').length;
    const beside = [column - 1, column + 1].flatMap((other) => words.get(other)?.[0] ?? []);
    const marking = markingOf(own, { name: '', plain, beside });
    return marking ? [[column, marking]] : [];
  });
}

/** A row with bare numbers in its marked columns, for telling data from names and notes. */
export function withoutMarks(row: string[], marked: [number, Marking][]): string[] {
  const bare = [...row];
  for (const [column, marking] of marked) {
    const number = numberIn(row[column] ?? '', marking);
    if (number !== undefined) bare[column] = number || 'NA';
  }
  return bare;
}
