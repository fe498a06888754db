/**
 * Where a worded answer stands on its scale, from -2 to 2. An answer is a pole and an intensifier, as in "strongly
 * disagree". The poles are a known pair, or any word and its opposite by a prefix.
 */
import { wordsOfName } from './names.js';
import { inEnglish } from './translations.js';

const listOf = (phrases: string): string[] => phrases.split(/,\s*/);

/**
 * Between two poles, an intensifier gives the distance from the middle. On a scale of one pole, from "not at all" to
 * "extremely important", it gives the position. Each rounds to its usual step of five, and the decimals keep the order.
 */
const INTENSIFIERS: [phrases: string, fromMiddle: number, ofOnePole: number][] = [
  [
    'extremely, completely, totally, absolutely, entirely, fully, definitely, very strongly, a great deal',
    2,
    2,
  ],
  ['strongly, very much, much, far', 1.7, 1.3],
  ['very, highly, really, extra, a lot', 1.6, 1],
  ['quite, quite a bit, quite a lot, mostly, probably', 1.2, 0.7],
  ['', 1, 0.4],
  ['moderately, fairly, rather, pretty, a moderate amount', 0.8, 0],
  ['somewhat, some, tend to, partly, partially', 0.7, -0.3],
  ['slightly, mildly, a little, a little bit, a bit', 0.6, -1],
  ['not very, not so, not too, not that, not really, not much, very little', -0.7, -1.2],
  ['not, do not, dont', -1, -1.4],
  ['not at all, none, none at all', -2, -2],
];

const PHRASES = INTENSIFIERS.flatMap(([phrases, fromMiddle, ofOnePole]) =>
  listOf(phrases).map((phrase) => ({ phrase, fromMiddle, ofOnePole })),
);

const MIDDLE =
  /^(?:neither\b.*|neutral|undecided|indifferent|mixed|maybe|possibly|might or might not|medium|med|mid|middle|moderate|intermediate|average|normal|fair|ok|okay|so so|(?:about )?(?:the )?same|no change|(?:just |about )right)$/;

/** The low pole, the high pole, and the answers that have a position of their own. */
const PAIRS: [low: string, high: string, others?: Record<string, number>][] = [
  ['disagree', 'agree'],
  ['dissatisfied, unsatisfied', 'satisfied'],
  ['no, not', 'yes, '],
  [
    'low',
    'high',
    {
      'none, no, zero': -2.4,
      'lowest, minimal': -2,
      l: -1,
      m: 0,
      h: 1,
      'below average, below normal': -0.9,
      'lower middle, medium low': -0.5,
      'upper middle, medium high': 0.5,
      'above average, above normal': 0.9,
      'highest, critical, urgent, extreme': 2,
    },
  ],
  ['small', 'large, big', { 'tiny, micro, x small': -2, 'x large': 1.6, 'huge, xx large': 2 }],
  [
    'poor, bad',
    'good',
    {
      'terrible, awful, horrible': -2.2,
      'below average': -0.6,
      'satisfactory, acceptable, adequate': 0.3,
      'above average': 0.6,
      great: 1.8,
      excellent: 2,
      'outstanding, exceptional': 2.2,
    },
  ],
  [
    'rarely, seldom, infrequently',
    'often, frequently',
    {
      'never, no, not at all, none of the time': -2,
      'almost never, hardly ever': -1.4,
      'a little of the time, several days': -1,
      'occasionally, once in a while': -0.4,
      'sometimes, some of the time': 0,
      'about half the time': 0.2,
      'more than half the days': 0.6,
      'usually, regularly, most of the time': 1.3,
      'almost always, nearly every day': 1.8,
      'always, all the time, all of the time': 2,
    },
  ],
  ['mild', 'severe', { 'none, no, absent': -2, minimal: -1.5, 'critical, extreme, profound': 2 }],
  ['beginner, basic', 'advanced', { 'none, novice': -2, expert: 2 }],
  ['bronze', 'gold', { silver: 0, platinum: 2, diamond: 2.4 }],
  ['cold', 'hot', { cool: -0.5, mild: 0, warm: 0.5 }],
  ['oppose, opposed', 'support, favor, favour'],
  ['easy', 'difficult, hard'],
  ['short', 'long, tall'],
  ['worse', 'better'],
  ['less', 'more'],
  ['negative', 'positive'],
  ['false', 'true'],
  ['weak', 'strong'],
  ['slow', 'fast'],
  ['light', 'heavy'],
  ['liberal', 'conservative'],
];

/** Answers that say nothing of the question. */
const NO_ANSWER =
  /^(?:(?:i )?(?:dont|do not|cant|cannot) (?:know|say|remember|recall)|(?:i )?(?:would |d )?(?:prefer|rather) not\b|not (?:sure|applicable|answered|stated|asked|specified)|no (?:answer|opinion|response)|does not apply|(?:ich )?wei(?:ß|ss) nicht|keine angabe|(?:je )?ne sai[st] pas|no s[eé]$|no sabe|ns nc$|não sei|non so$|weet niet|declined?\b|refused?\b|(?:unsure|unknown|missing|skipped|dk|n a|na|)$)/;

/** In lower case, with one space between its words, and without a remark in brackets at its end. */
const plainly = (answer: string): string =>
  wordsOfName(answer.replace(/['’]/g, '').replace(/(?<=\S) \(.*\)$/, '')).join(' ');

const wordsOf = (answer: string): string => inEnglish(plainly(answer));

export const isNoAnswer = (answer: string): boolean =>
  !/[\p{So}+*]/u.test(answer) && NO_ANSWER.test(plainly(answer));

interface Intensified {
  pole: string;
  fromMiddle: number;
  ofOnePole: number;
}

/** Each way to read the words as a pole with an intensifier before or after it, the longest intensifier first. */
function splits(words: string): Intensified[] {
  const text = ` ${words.replace(/^not (.+) at all$/, 'not at all $1')} `;
  const found = PHRASES.flatMap(({ phrase, ...strength }) => {
    const before = phrase === '' || text.startsWith(` ${phrase} `);
    if (!before && !text.endsWith(` ${phrase} `)) return [];
    const pole = before ? text.slice(phrase.length + 1) : text.slice(0, -phrase.length - 1);
    return { pole: pole.trim(), ...strength };
  });
  return found.sort((a, b) => a.pole.length - b.pole.length);
}

export interface Scale {
  /** Columns with the same name are like questions. */
  name: string;
  /** `mirrored` has the same steps on both sides of its middle. `ranked` positions tell only the order. */
  shape: 'mirrored' | 'stepped' | 'ranked';
  positionOf(answer: string): number | undefined;
}

function betweenPoles(low: string[], high: string[], others?: Record<string, number>): Scale {
  const fixed = new Map(
    Object.entries(others ?? {}).flatMap(([phrases, at]) => listOf(phrases).map((phrase) => [phrase, at])),
  );
  return {
    name: high[0],
    shape: others ? 'stepped' : 'mirrored',
    positionOf(answer) {
      const words = wordsOf(answer);
      if (fixed.has(words)) return fixed.get(words);
      if (MIDDLE.test(words)) return 0;
      const split = splits(words).find(({ pole }) => low.includes(pole) || high.includes(pole));
      return split && (low.includes(split.pole) ? -split.fromMiddle : split.fromMiddle);
    },
  };
}

const ofOnePole = (stem: string): Scale => ({
  name: stem,
  shape: 'stepped',
  positionOf: (answer) => splits(wordsOf(answer)).find(({ pole }) => pole === stem || pole === '')?.ofOnePole,
});

/** XS, S, M, L, XL, XXL, 3XL: each X is a step further out. */
const CLOTHING: Scale = {
  name: 'clothing',
  shape: 'stepped',
  positionOf(answer) {
    const [, times, extra = '', size] = /^(?:([2-6])x|(x*))([sml])$/i.exec(answer) ?? [];
    return size ? ('sml'.indexOf(size.toLowerCase()) - 1) * (1 + Number(times ?? extra.length)) : undefined;
  },
};

/** ★★★, with or without the empty stars that fill its row. */
const STARS: Scale = {
  name: 'stars',
  shape: 'ranked',
  positionOf: (answer) =>
    /^(?:[★⭐*☆]\ufe0f?)+$/u.test(answer) ? (answer.match(/[★⭐*]/gu) ?? []).length : undefined,
};

const PER_YEAR: Record<string, number> = { day: 365, dai: 365, week: 52, month: 12, year: 1 };
const TIMES: Record<string, number> = { once: 1, twice: 2, few: 3, several: 4 };

/** "Never", "less than once a month", "2-3 times a week", "daily". */
const RATES: Scale = {
  name: 'rates',
  shape: 'ranked',
  positionOf(answer) {
    const words = plainly(answer);
    const vague = ['never', 'rarely', 'occasionally'].indexOf(words);
    if (vague >= 0) return vague / 10;
    const [, than, often = '', unit, adverb] =
      /^(?:(less|more) than )?(?:(?:(?:about |a )?(once|twice|few|several|\d+)\b.* (?:a|per)|every) (day|week|month|year)|(dai|week|month|year)ly)$/.exec(
        words,
      ) ?? [];
    const times = (TIMES[often] ?? Number(often || 1)) + (than ? (than === 'less' ? -0.5 : 0.5) : 0);
    return (unit ?? adverb) ? times * PER_YEAR[unit ?? adverb] : undefined;
  },
};

/** Of so many answers, one has a pole: the others may be a middle, a bare intensifier and a slip. */
const SHOW_POLE = 4;
const OPPOSITE = ['dis', 'un', 'in', 'im', 'ir', 'non', 'non '];

/** The scales that these answers may be on, the likeliest first. The commonest answers, which come first, show the pole. */
export function scalesFor(answers: string[]): Scale[] {
  const poles = new Set(answers.slice(0, SHOW_POLE).map((answer) => splits(wordsOf(answer))[0].pole));
  const stems = [...poles].flatMap((pole) => [
    ...OPPOSITE.filter((prefix) => pole.startsWith(prefix)).map((prefix) => pole.slice(prefix.length)),
    pole,
  ]);
  const pairs = PAIRS.map(([low, high, others]) => betweenPoles(listOf(low), listOf(high), others));
  const opposed = stems.map((stem) =>
    betweenPoles(
      OPPOSITE.map((prefix) => prefix + stem),
      [stem],
    ),
  );
  // Without an opposite or a middle, "slightly" is near the bottom of a scale, and not just above its middle.
  const isOnePole = answers.some((answer) => /^(?:not|none)\b/.test(wordsOf(answer)));
  const single = stems.map(ofOnePole);
  return isOnePole
    ? [...single, ...pairs, ...opposed, RATES]
    : [CLOTHING, STARS, ...pairs, ...single, ...opposed, RATES];
}
