/** Columns of answers that have an order: worded, numbered or ranges. */
import type { Level } from '@pfkmeans/shared/api/notation';
import { foldWord } from '../encoders/cells.js';
import { truthOf } from '../encoders/flag.js';
import { numberOfAnswer } from '../encoders/ordered.js';
import type { Candidate, Recognition } from './candidate.js';
import { listNames } from './column-refs.js';
import { cellsOf, commonestFirst, isWord, shareOf, type Value } from './values.js';
import { isNoAnswer, type Scale, scalesFor } from './worded-scales.js';

const LIMITS = {
  /** Two answers are a flag, unless like questions show more. */
  leastLevels: 3,
  /** Bands of income run to about thirty, and an answer may have a few spellings. */
  mostAnswers: 40,
  /** Of the cells, this share may be slips that are on no scale. More are a category of their own, such as "other". */
  slips: 0.02,
};

/** The values that say something, the commonest first, so that it names its level. Nothing if there are too many. */
function answersOf({ values: { listed, extent } }: Candidate): Value[] {
  if (extent !== 'all' || listed.length > LIMITS.mostAnswers || !listed.some(isWord)) return [];
  const labelOf = (name: string): string => name.replace(/^\(?-?\d+\s*[-–—:=.)]?\s*(?=\p{L})/u, '');
  return commonestFirst(listed.filter(({ name }) => !isNoAnswer(labelOf(name))));
}

/** A level for each answer that has a value, if all but a few slips do. */
function levelsBy(answers: Value[], levelOf: (name: string) => number | undefined): Level[] | undefined {
  if (shareOf(answers, ({ name }) => levelOf(name) === undefined) > LIMITS.slips) return undefined;
  const byName = new Map<string, Level>();
  for (const { name } of answers) {
    const value = levelOf(name);
    if (value !== undefined && !byName.has(foldWord(name))) byName.set(foldWord(name), { name, value });
  }
  return [...byName.values()].sort((a, b) => a.value - b.value);
}

const valuesOf = (levels: Level[]): number[] => [...new Set(levels.map(({ value }) => value))];

/** "1 - Poor", 2, 3, 4, "5 - Excellent"; "1 star" to "5 stars"; "1st" to "3rd". Not "1 - Sales", "2 - Legal". */
function numbered(answers: Value[], { asked }: Candidate): Level[] | undefined {
  const numberOf = (name: string) => numberOfAnswer(name.replace(/^(\d+)(?:st|nd|rd|th)\b/i, '$1'));
  const levels = levelsBy(answers, numberOf);
  const labelled = levels?.filter(({ name }) => /\p{L}/u.test(name)) ?? [];
  // A stray word among numbers makes no scale of them, and two labels of one number are two things.
  if (!levels || labelled.length === 0 || valuesOf(labelled).length < labelled.length) return undefined;
  const labels = labelled.map(({ name }) =>
    foldWord(name.replace(/\d+(?:st|nd|rd|th)?|[^\p{L}\s']/giu, ' ')),
  );
  const isUnit = new Set(labels.map((label) => label.replace(/s$/, ''))).size === 1;
  const isGraded = scalesFor(labels).some(
    (scale) => new Set(labels.flatMap((label) => scale.positionOf(label) ?? [])).size >= LIMITS.leastLevels,
  );
  if (!(asked || labelled.length < levels.length || isUnit || isGraded)) return undefined;
  return [...labelled, ...levels.filter((level) => !labelled.includes(level))].sort(
    (a, b) => a.value - b.value,
  );
}

const AMOUNT = /(?:(?<![\p{L}\d%])(?<![\d%] )-)?\d+(?:[,.' ]\d{3}(?!\d))*(?:[.,]\d+)?(?:k\b)?/gu;
const BELOW = /[<≤]|\b(?:under|below|less|fewer|up to|lt|younger|at most)\b/;
const ABOVE = /[>≥+]|\b(?:over|above|more|greater|gt|ge|older|plus|at least|and up|higher)\b/;
const BETWEEN = /^\D*#[^#]*(?:[-–—~]|\b(?:to|and)\b)[^#]*#\D*$|^[[(]#[,;] ?#[\])]$/;

/** The ends of "18-24", "$10,000 to $19,999", "under 18", "65+" or a bare number. */
function rangeOf(answer: string): [from: number, to: number] | undefined {
  const text = answer.toLowerCase().replaceAll('_', ' ');
  if (/^(?:none|zero)$/.test(text)) return [0, 0];
  const ends = (text.match(AMOUNT) ?? []).map((amount) => {
    const digits = amount.replace(/[,.' ](?=\d{3}(?!\d))/g, (mark, at) =>
      /^-?0$/.test(amount.slice(0, at)) ? mark : '',
    );
    return Number.parseFloat(digits.replace(',', '.')) * (amount.endsWith('k') ? 1000 : 1);
  });
  const shape = text.replace(AMOUNT, '#');
  if (ends.length === 2) {
    // In "10-20k", the thousands are those of both ends.
    const from = /\dk\b.*\dk\b/.test(text) || !/\dk\b/.test(text) ? ends[0] : ends[0] * 1000;
    return BETWEEN.test(shape) && from < ends[1] ? [from, ends[1]] : undefined;
  }
  if (ends.length !== 1) return undefined;
  if (BELOW.test(shape)) return [-Infinity, ends[0]];
  if (ABOVE.test(shape)) return [ends[0], Infinity];
  return /^#(?: \p{L}+)?$/u.test(shape) ? [ends[0], ends[0]] : undefined;
}

/** Ranges that do not overlap, numbered from 1. Where only the last is open, as in 0, 1, 2, "3+", they keep their numbers. */
function ranges(answers: Value[]): Level[] | undefined {
  const spans = new Map(answers.map(({ name }) => [name, rangeOf(name)]));
  const distinct = new Map(
    [...spans.values()].flatMap((span) => (span ? [[String(span), span] as const] : [])),
  );
  const sorted = [...distinct.values()].sort(([a, aEnd], [b, bEnd]) => (a === b ? aEnd - bEnd : a - b));
  const wide = sorted.filter(([from, to]) => from < to);
  if (wide.length === 0 || sorted.some(([from], at) => at > 0 && from < sorted[at - 1][1])) return undefined;
  const isCount = wide.length === 1 && wide[0][1] === Infinity;
  // A stray range among numbers does not turn them into ranks.
  const isWide = ({ name }: Value): boolean => spans.get(name)?.[0] !== spans.get(name)?.[1];
  if (!isCount && shareOf(answers, isWide) <= LIMITS.slips) return undefined;
  const levelAt = ([from]: number[], at: number): number =>
    isCount ? from + Number(from === sorted[at - 1]?.[0]) : at + 1;
  const levels = new Map(sorted.map((span, at) => [String(span), levelAt(span, at)]));
  return levelsBy(answers, (name) => levels.get(String(spans.get(name))));
}

/** Of the scales that hold all but a few slips, the first that leaves out the fewest. */
function scaleOf(answers: Value[]): Scale | undefined {
  let best: { scale: Scale; lost: number } | undefined;
  const most = LIMITS.slips * cellsOf(answers);
  for (const scale of scalesFor(answers.map(({ name }) => name))) {
    let lost = 0;
    for (const { name, count } of answers)
      if (lost <= most && scale.positionOf(name) === undefined) lost += count;
    if (lost <= most && lost < (best?.lost ?? Infinity)) best = { scale, lost };
    if (lost === 0) break;
  }
  return best?.scale;
}

/**
 * Numbers the positions on a scale from 1, with room for the usual steps that no one has chosen. Where two fall on one
 * of those, the scale has finer steps, and they are counted.
 */
function numbering(positions: number[], { shape }: Scale): (position: number) => number {
  const stepOf = (position: number): number => Math.sign(position) * Math.round(Math.abs(position));
  if (shape !== 'ranked' && new Set(positions.map(stepOf)).size === positions.length) {
    const reach = Math.max(...positions.map((position) => Math.abs(stepOf(position))));
    return (position) => stepOf(position) + Math.min(reach, Math.max(2, -stepOf(Math.min(...positions)))) + 1;
  }
  const implied = shape === 'mirrored' ? [0, ...positions.map((position) => -position)] : [];
  const all = [...new Set([...positions, ...implied])].sort((a, b) => a - b);
  return (position) => all.indexOf(position) + 1;
}

/** Like questions are numbered together, so that one answer is one number in all of them. */
function worded(questions: Map<Candidate, Value[]>): Map<Candidate, Level[]> {
  const groups = new Map<string, Map<Candidate, Value[]>>();
  for (const [candidate, answers] of questions) {
    const scale = scaleOf(answers);
    if (scale) groups.set(scale.name, (groups.get(scale.name) ?? new Map()).set(candidate, answers));
  }
  const found = new Map<Candidate, Level[]>();
  const numberTogether = (group: Map<Candidate, Value[]>): boolean => {
    const byName = new Map<string, Value>();
    for (const answer of [...group.values()].flat())
      byName.set(answer.name, { ...answer, count: answer.count + (byName.get(answer.name)?.count ?? 0) });
    const scale = scaleOf(commonestFirst([...byName.values()]));
    if (!scale) return false;
    const positions = new Map([...byName.keys()].map((name) => [name, scale.positionOf(name)]));
    const distinct = [...new Set([...positions.values()].flatMap((position) => position ?? []))];
    const numberOf = numbering(distinct, scale);
    for (const [candidate, answers] of group) {
      const levels = levelsBy(answers, (name) => positions.get(name));
      if (
        levels &&
        (candidate.asked || (distinct.length >= LIMITS.leastLevels && valuesOf(levels).length > 1))
      )
        found.set(
          candidate,
          levels.map(({ name, value }) => ({ name, value: numberOf(value) })),
        );
    }
    return true;
  };
  for (const group of groups.values())
    if (!numberTogether(group)) for (const alone of group) numberTogether(new Map([alone]));
  return found;
}

/** The levels of each column whose answers have an order. */
export function findLevels(candidates: Candidate[]): Map<Candidate, Level[]> {
  const found = new Map<Candidate, Level[]>();
  const questions = new Map<Candidate, Value[]>();
  for (const candidate of candidates) {
    const answers = answersOf(candidate);
    // Yes and no are a flag, even beside a question that has a maybe.
    if (
      answers.length === 0 ||
      (!candidate.asked && answers.every(({ name }) => truthOf(name) !== undefined))
    )
      continue;
    const levels = numbered(answers, candidate) ?? ranges(answers);
    if (levels && valuesOf(levels).length >= (candidate.asked ? 1 : LIMITS.leastLevels))
      found.set(candidate, levels);
    else questions.set(candidate, answers);
  }
  return new Map([...found, ...worded(questions)]);
}

function listedByUser({ values: { listed } }: Candidate, names: string[]): Recognition {
  const known = new Set(names.map(foldWord));
  const held = new Set(listed.map(({ name }) => foldWord(name)));
  const others = commonestFirst(listed.filter(({ name }) => !known.has(foldWord(name)) && !isNoAnswer(name)));
  const idle = names.filter((name) => !held.has(foldWord(name)));
  // An answer that is not there, beside one that is not listed, is most likely a slip in the list.
  if (others.length > 0 && (idle.length > 0 || cellsOf(others) > cellsOf(listed) / 2)) {
    const lacks = idle.length > 0 ? `, and never ${listNames(idle)}` : '';
    const holds = listNames(others.map(({ name }) => name));
    return {
      fault: `it holds ${holds}, which the order does not list${lacks}. List its answers as it spells them`,
    };
  }
  return { as: { kind: 'ordered', levels: names.map((name, at) => ({ name, value: at + 1 })) } };
}

/** For a column that the user has called ordered. `levels` are those that were recognised. */
export function askedOrdered(candidate: Candidate, levels: Level[] | undefined): Recognition {
  const { asked, values } = candidate;
  if (asked?.levels) return listedByUser(candidate, asked.levels);
  if (levels) return { as: { kind: 'ordered', levels } };
  // Numbers are in order as they stand.
  if (candidate.info.type === 'number') return { as: { kind: 'number' } };
  const some = commonestFirst(values.listed).slice(0, LIMITS.mostAnswers / 4);
  const example = some.map(({ name }) => name).join('<');
  return {
    fault: `the order of its values is not known. List them from the lowest up, in the form ordered:${example}`,
  };
}
