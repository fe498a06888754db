/** The control that stands for each option, and the server's messages in terms of those controls. */
import type { FitOptions, ReadOptions } from '@pfkmeans/shared/api/options';

export interface Control {
  label: string;
  /** Of a menu: what it shows for each value. A colon starts an explanation, which messages leave out. */
  choices?: Record<string, string>;
  /** What to do with it for this value of the flag, where that is not simply to set it. */
  deed?: (value: string) => string;
}

export const READING_CONTROLS = {
  sheet: { label: 'Sheet' },
  headerRow: { label: 'Header row' },
  delimiter: {
    label: 'Separator',
    choices: { comma: 'Comma', semicolon: 'Semicolon', tab: 'Tab', '|': 'Bar', space: 'Spaces' },
  },
  decimal: { label: 'Decimal mark', choices: { point: 'Point: 1.5', comma: 'Comma: 1,5' } },
  encoding: { label: 'Encoding' },
  na: { label: 'Also read as missing' },
} satisfies { [Name in keyof ReadOptions]?: Control };

export const KINDS = {
  number: 'Number',
  category: 'Category',
  flag: 'Flag: two values',
  ordered: 'Ordered answer',
  date: 'Date',
  cycle: 'Cycle',
  latitude: 'Latitude',
  longitude: 'Longitude',
  text: 'Free text',
};

const shortChoice = (choices: Control['choices'], value: string) =>
  choices && Object.hasOwn(choices, value) ? choices[value].split(':')[0] : value;

const afterSign = (value: string) => value.slice(value.indexOf('=') + 1);

export const FIT_CONTROLS = {
  k: { label: 'Number of clusters' },
  shape: {
    label: 'Shape',
    choices: { auto: 'Automatic', round: 'Round', free: 'Any: rings, bands, hot spots' },
  },
  minSize: { label: 'Fewest rows in a cluster' },
  maxSize: { label: 'Most rows in a cluster' },
  equalSizes: { label: 'Sizes', deed: () => 'set “Sizes” to Equal' },
  scale: {
    label: 'Scaling',
    choices: {
      auto: 'Automatic',
      none: 'None: columns share a unit',
      standard: 'Standard: equal spread',
      minmax: 'Min-max: from 0 to 1',
    },
  },
  label: { label: 'Label (known classes)' },
  embed: { label: 'Sentence model (for free text)' },
  columns: { label: 'Columns', deed: () => 'tick only that column' },
  exclude: { label: 'Columns', deed: (names) => `untick ${names || 'the column'}` },
  kinds: {
    label: 'Kind',
    deed: (value) => `tick the column and set its “Kind” to ${shortChoice(KINDS, afterSign(value))}`,
  },
  columnWeights: { label: 'Weight', deed: (value) => `set its “Weight” to ${afterSign(value)}` },
  details: {
    label: "Add each row's confidence and outlier score to the downloads",
    deed: () => 'tick the box for confidence and outlier score',
  },
  init: {
    label: 'Start (for a given number)',
    choices: {
      auto: 'chosen by size',
      'two-level': 'two-level',
      'kmeans-parallel': 'k-means||',
      'kmeans++': 'k-means++',
      random: 'random rows',
      uniform: 'uniform points',
    },
  },
  effort: {
    label: 'Effort',
    choices: { normal: 'Normal', fast: 'Fast: a little less tight', best: 'Best: several times as long' },
  },
  partitions: { label: 'Partitions' },
  seed: { label: 'Seed' },
  missing: {
    label: 'Missing values',
    choices: {
      auto: 'Place the row by its other values',
      skip: 'Skip the row',
      mean: "Use the column's mean",
      error: 'Stop with an error',
    },
  },
  categorical: {
    label: 'Kinds of column',
    choices: { auto: 'Use each by its kind', drop: 'Only numbers', onehot: 'Numbers, and text as one-hot' },
  },
  refine: { label: 'Move badly placed centres' },
} satisfies { [Name in keyof FitOptions]?: Control };

/** By the name of the option, and for a flag that is spelled otherwise by that too. */
const CONTROLS = new Map<string, Control>(
  Object.entries({
    ...READING_CONTROLS,
    ...FIT_CONTROLS,
    kind: FIT_CONTROLS.kinds,
    columnWeight: FIT_CONTROLS.columnWeights,
    header: { label: 'Header row', deed: () => 'give the number of its line as “Header row”' },
    noHeader: { label: 'Header row', deed: () => 'set “Header row” to 0' },
    noRefine: { label: FIT_CONTROLS.refine.label, deed: () => `untick “${FIT_CONTROLS.refine.label}”` },
  }),
);

/** A control's label and value, as in a list of what was chosen. */
export const saySetting = ({ label, choices }: Control, value: string) =>
  `${label}: ${shortChoice(choices, value)}`;

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const MENU_WORDS = [...new Set([...CONTROLS.values()].flatMap(({ choices = {} }) => Object.keys(choices)))]
  .filter((word) => /^[a-z]+$/.test(word))
  .join('|');
/** What may follow a flag as its value: a menu's word, a number, or a placeholder such as `COLUMN=text`. */
const VALUE = String.raw`(?:(?:${MENU_WORDS})\b|-?\d(?:[\d.e+-]*\d)?|[A-Z]{2,}(?:=\w+)?)`;
const VERB = '(?:[Ss]ay so with|[Ss]ay|[Uu]se|[Gg]ive) ';

/** What a message may say of an option, each with its words for the page. Undefined leaves it as it is. */
const PHRASES: [pattern: string, rewrite: (...parts: string[]) => string | undefined][] = [
  ['"pfk fit [A-Z_]+ --from MODEL(?: --k auto)? --model NEW"', () => '“Fit again from this model”'],
  ['"pfk fit FILE --model NEW"', () => 'a run on the new file'],
  ['"pfk predict"', () => '“Download labelled rows”'],
  // The user's own text, which messages quote.
  [QUOTED, () => undefined],
  [String.raw`[Ss]ay --exclude (.+)(?=\.$)`, (names) => FIT_CONTROLS.exclude.deed(names)],
  [String.raw`\bin --exclude\b`, () => 'unticked'],
  ['--raw-text, or (?=")', () => 'the format '],
  [
    String.raw`(${VERB}|(?<![\w-]))--([a-z][a-z-]*)(?: (${VALUE}))?(?: or --\2 (${VALUE}))?`,
    (verb, flag, ...values) =>
      sayOption(
        flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase()),
        values.filter(Boolean),
        verb !== '',
      ),
  ],
  [
    String.raw`\b[Ss]et (\w+) to (${VALUE}(?:(?:,| or) ${VALUE})*)`,
    (name, values) => sayOption(name, values.split(/, | or /), true),
  ],
  [
    String.raw`\b(categorical) is (${VALUE})`,
    (name, value) => sayOption(name, [value], false)?.replace('” set', '” is set'),
  ],
  [String.raw`(?<=\bInvalid )(\w+)(?=:)`, (name) => sayOption(name, [], false)],
  [
    String.raw`\bLeave (\w+) out`,
    (name) => (CONTROLS.has(name) ? `Leave ${sayOption(name, [], false)} as it was at first` : undefined),
  ],
  [String.raw`\bname it in columns`, () => 'tick it'],
];

/** As something to do, or else as a thing. */
function sayOption(name: string, values: string[], isDeed: boolean): string | undefined {
  const control = CONTROLS.get(name);
  if (!control) return undefined;
  const { label, choices, deed } = control;
  if (isDeed && deed) return deed(values[0] ?? '');
  const shown = values
    .filter((value) => !/^[A-Z]{2,}/.test(value))
    .map((value) => (choices ? `“${shortChoice(choices, value)}”` : value));
  const to = shown.length > 0 ? ` to ${shown.join(' or ')}` : '';
  return isDeed ? `set “${label}”${to}` : `“${label}”${to && ` set${to}`}`;
}

const PATTERNS = PHRASES.map(([pattern, rewrite]) => [new RegExp(pattern, 'y'), rewrite] as const);

/** A message of the server, with the page's controls in place of flags. The flags of the service itself stay. */
export function inPageWords(message: string): string {
  let text = '';
  for (let at = 0; at < message.length; ) {
    const [said, words] = phraseAt(message, at) ?? [message[at]];
    text += words && /^[A-Z]/.test(said) ? words[0].toUpperCase() + words.slice(1) : (words ?? said);
    at += said.length;
  }
  return text;
}

function phraseAt(message: string, at: number): [said: string, words?: string] | undefined {
  for (const [pattern, rewrite] of PATTERNS) {
    pattern.lastIndex = at;
    const [said, ...parts] = pattern.exec(message) ?? [];
    if (said) return [said, rewrite(...parts)];
  }
  return undefined;
}
