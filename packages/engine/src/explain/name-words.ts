/** The words for the columns in which one cluster differs from all rows. */
import { offsetOf, sayShares, sayValue, spanOf } from '@pfkmeans/shared/api/notation';
import { angleOf, cosine, wrapAngle } from '@pfkmeans/shared/numeric/angles';
import type { Located } from '../encoders/encoders.js';
import { NAMES } from './limits.js';
import { type Candidate, candidatesOf, isCompact, isReal, spreadsOf } from './name-candidates.js';
import { holdsShares, type Naming, shortened, valueIn } from './name-columns.js';

export interface Word {
  /** Places in `Naming.columns`; none in a phrase such as `near the average`. */
  columns: number[];
  text: string;
  /** The text without its date, time or place, which chance alone may make differ between clusters. */
  gist?: string;
  /** Of a share: `84%, against 55% overall`. */
  figures?: string;
  /** Whether its figures are given, though it is not the name's first share. */
  stressed?: boolean;
  /** It says that no column stands out, or it says all that there is to say. */
  isVague?: true;
  isFinal?: true;
}

/** Figures for every share would make a name too long to read. */
export function nameOf(words: Word[]): string {
  const first = words.find(({ figures }) => figures);
  return words
    .map((word) => (word === first || word.stressed ? `${word.text} (${word.figures})` : word.text))
    .join(', ');
}

/** A mean this near to a whole number is that number, but for rounding. */
const ROUNDING = 1e-9;

/** Such as `plan = basic or plus`, for some categories of one column, or for either side of a flag. */
export function equation({ columns }: Naming, features: number[], high = true): string {
  const { label, block, kind } = columns[features[0]];
  const { source } = block;
  const values =
    kind === 'flag'
      ? [((source.kind === 'flag' && source.values) || ['0', '1'])[Number(high)]]
      : features.map((j) => block.features[j - block.firstFeature].category ?? '');
  return `${label} = ${values.map((value) => shortened(value, NAMES.valueLength)).join(' or ')}`;
}

function shareWord(naming: Naming, cluster: number, features: number[], high: boolean): Word {
  const isFlag = naming.columns[features[0]].kind === 'flag';
  const [own, overall] = [(j: number) => valueIn(naming, cluster, j), (j: number) => naming.columns[j].value]
    .map((shareOf) => features.reduce((sum, j) => sum + shareOf(j), 0))
    .map((share) => (isFlag && !high ? 1 - share : share));
  const more = own > NAMES.mostly ? 'mostly' : 'more often';
  const less = own <= NAMES.rarely ? 'rarely' : 'less often';
  return {
    columns: features,
    text: `${high || isFlag ? more : less} ${equation(naming, features, high)}`,
    figures: `${sayShares(own, overall).join(', against ')} overall`,
  };
}

/** What a cluster mostly is says more than what it rarely is: the fewest of its own categories that make up most of it. */
function categoryWord(naming: Naming, cluster: number, chosen: Candidate, candidates: Candidate[]): Word {
  const shareOf = ({ column }: Candidate): number => valueIn(naming, cluster, column);
  const { block } = naming.columns[chosen.column];
  const leading = candidates
    .filter((other) => other.high && naming.columns[other.column].block === block)
    .sort((a, b) => shareOf(b) - shareOf(a))
    .slice(0, NAMES.mostCategories)
    .filter((other) => isReal(naming, cluster, other));
  let held = 0;
  for (const [i, candidate] of leading.entries()) {
    held += shareOf(candidate);
    const next = leading.at(i + 1);
    // Of two that halve a cluster, one has a little over half by chance.
    if (held <= NAMES.mostly || (next && shareOf(next) > NAMES.secondCategory * held)) continue;
    const features = leading.slice(0, i + 1).map(({ column }) => column);
    return shareWord(naming, cluster, features, true);
  }
  return shareWord(naming, cluster, [chosen.column], chosen.high);
}

/** A cluster's mean in a block of one value, or of a place. `span` is as in `sayValue`. */
export function sayMean({ measured }: Naming, cluster: number, block: Located, span?: number): string {
  const { measures, firstMeasure } = block;
  const deviations = measured.deviations.slice(firstMeasure, firstMeasure + measures.length);
  const saying = { span: span ?? spanOf(deviations), rough: span === undefined };
  return measures
    .map(({ notation }, i) => sayValue(notation, measured.centers[cluster][firstMeasure + i], saying))
    .join(' ');
}

/** Such as `hour around 23:30` or `near 48.9°N 2.3°E`. */
export function around({ label, block }: Naming['columns'][number], value: string): string {
  return `${label} ${block.source.kind === 'place' ? 'near' : 'around'} ${value}`.trimStart();
}

const TURN = 360;
const BEARINGS = ['north', 'north-east', 'east', 'south-east', 'south', 'south-west', 'west', 'north-west'];

/** The mean of rows that lie far apart may be a place where none of them is. */
function bearingText({ measured, columns }: Naming, cluster: number, j: number): string {
  const { label, block } = columns[j];
  const m = block.firstMeasure;
  const [north, east] = block.measures.map(({ notation }, i) =>
    offsetOf(notation, measured.centers[cluster][m + i], measured.means[m + i]),
  );
  const angle = angleOf(north, east * cosine(measured.means[m], TURN), BEARINGS.length);
  return `${label} more to the ${BEARINGS[wrapAngle(Math.round(angle), 0, BEARINGS.length)]}`.trimStart();
}

function meanWord(
  naming: Naming,
  cluster: number,
  { column: j, size, high }: Candidate,
): Omit<Word, 'columns'> {
  const column = naming.columns[j];
  const { label, block } = column;
  const side = `${high ? 'high' : 'low'} ${label}`;
  if (block.source.kind === 'number') {
    // A mean at the end of the range shows that every row holds that code.
    const end = high ? column.max : column.min;
    const value = valueIn(naming, cluster, j);
    if (column.fences && (value < column.fences.low || value > column.fences.high))
      return { text: `extremely ${side}` };
    const isAll = column.kind === 'code' && Math.abs(value - end) < ROUNDING;
    return { text: isAll ? `${label} = ${end}` : `${size >= NAMES.very ? 'very ' : ''}${side}` };
  }
  const mean = sayMean(naming, cluster, block);
  const { kind } = block.source;
  if (kind === 'ordered')
    return {
      text: `${side} (${Number.isFinite(Number(mean)) ? 'about ' : ''}${shortened(mean, NAMES.valueLength)})`,
    };
  if (kind === 'place' && !isCompact(naming, cluster, j)) return { text: bearingText(naming, cluster, j) };
  if (kind === 'cycle' && spreadsOf(naming, cluster, j).own > NAMES.compact)
    return { text: `${label} more often around ${mean}` };
  return { text: around(column, mean), gist: around(column, '') };
}

/** Ties go to the first. Few of a wide table's candidates are ever asked for, so those are found without a sort. */
function* strongestFirst(candidates: Candidate[]): Generator<Candidate> {
  const left = candidates.slice();
  for (let taken = 0; taken < 2 * NAMES.mostWords && left.length > 0; taken++) {
    let best = 0;
    for (let i = 1; i < left.length; i++) if (left[i].size > left[best].size) best = i;
    yield* left.splice(best, 1);
  }
  yield* left.sort((a, b) => b.size - a.size);
}

/** Such as `income and age mostly missing`. */
function lackingWord({ columns }: Naming, lacking: Located[]): Word {
  const [first, second] = lacking.map(({ firstFeature }) => columns[firstFeature].label || 'place');
  const few = second === undefined ? first : `${first} and ${second}`;
  const many = `${first} and ${lacking.length - 1} more columns`;
  return { columns: [], text: `${lacking.length > 2 ? many : few} mostly missing` };
}

/** `lacking` are the columns whose gaps the cluster is made of. */
export function wordsOf(naming: Naming, cluster: number, lacking: Located[]): Word[] {
  const { columns, shares } = naming;
  if (shares[cluster] === 0) return [{ columns: [], text: 'no rows', isFinal: true }];
  if (shares[cluster] === 1) return [{ columns: [], text: 'all rows', isFinal: true }];
  const words = lacking.length > 0 ? [lackingWord(naming, lacking)] : [];
  const candidates = candidatesOf(naming, cluster);
  const chosen: Candidate[] = [];
  for (const candidate of strongestFirst(candidates)) {
    if (words.length + chosen.length === NAMES.mostWords) break;
    if (chosen.length > 0 && candidate.size < NAMES.leastOfStrongest * chosen[0].size) break;
    const isNew = chosen.every(({ column }) => columns[column].block !== columns[candidate.column].block);
    if (isNew && isReal(naming, cluster, candidate)) chosen.push(candidate);
  }
  for (const candidate of chosen) {
    const { column, high } = candidate;
    if (columns[column].kind === 'category') words.push(categoryWord(naming, cluster, candidate, candidates));
    else if (holdsShares(columns[column])) words.push(shareWord(naming, cluster, [column], high));
    else words.push({ columns: [column], ...meanWord(naming, cluster, candidate) });
  }
  if (words.length === NAMES.mostWords && nameOf(words).length > NAMES.length) words.pop();
  if (words.length > 0) return words;
  const isAverage = candidates.length === 0 && !columns.some(({ isAxis }) => isAxis);
  return [{ columns: [], text: isAverage ? 'near the average' : 'no clear difference', isVague: true }];
}
