/** How `--kind` and a profile spell what a column is taken for. It needs no zod, so a browser may load it. */

export const KIND_NAMES = [
  'number',
  'category',
  'flag',
  'ordered',
  'date',
  'cycle',
  'latitude',
  'longitude',
  'text',
] as const;

export type KindName = (typeof KIND_NAMES)[number];

/** What is not given is read from the column. */
export interface Kind {
  name: KindName;
  /** `ordered:low<mid<high`: the answers, lowest first. */
  levels?: string[];
  /** `cycle:24`: how far the values go before they start again. */
  period?: number;
  /** `date:dmy` or `date:mdy`: whether 01/02/2024 is in February. */
  dayFirst?: boolean;
}

const EXPECTED =
  'expected number, category, flag, ordered, ordered:low<mid<high, date, date:dmy, date:mdy, cycle, cycle:24, latitude, longitude or text';

/** Whether a text starts as a kind does, which tells where the name ends in `a=b=ordered:x=1<x=2`. */
export const startsAsKind = (text: string): boolean =>
  KIND_NAMES.some((name) => name === text.split(':', 1)[0].trim());

function withLevels(list: string): Kind | string {
  // A level may itself start with the sign: `<18<18-64<65+`.
  const levels = (list.match(/\s*<?[^<]+<?|</g) ?? []).map((level) => level.replace(/<$/, '').trim());
  if (levels.length < 2 || levels.includes('') || list.trimEnd().endsWith('<'))
    return 'expected two or more answers from the lowest up, as in ordered:low<mid<high';
  const twice = levels.find((level, at) => levels.indexOf(level) < at);
  return twice ? `the answer ${JSON.stringify(twice)} is listed twice` : { name: 'ordered', levels };
}

/** The kind, or what is wrong with the text. */
export function parseKind(text: string): Kind | string {
  const [, head = '', detail] = /^([^:]*)(?::(.*))?$/s.exec(text) ?? [];
  const name = KIND_NAMES.find((known) => known === head.trim());
  if (!name) return EXPECTED;
  if (detail === undefined) return { name };
  if (name === 'ordered') return withLevels(detail);
  if (name === 'date' && /^(dmy|mdy)$/.test(detail)) return { name, dayFirst: detail === 'dmy' };
  if (name !== 'cycle') return EXPECTED;
  const period = Number(detail);
  return period > 0 && Number.isFinite(period)
    ? { name, period }
    : 'expected the length of the cycle, above 0, as in cycle:24';
}

export function spellKind({ name, levels, period, dayFirst }: Kind): string {
  const detail = levels?.join('<') ?? period ?? (dayFirst === undefined ? '' : dayFirst ? 'dmy' : 'mdy');
  return detail === '' ? name : `${name}:${detail}`;
}
