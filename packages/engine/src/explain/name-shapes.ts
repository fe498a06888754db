/** The words for free shapes, whose means may be alike and lie where no row does. */
import { roundWithin, sayValue } from '@pfkmeans/shared/api/notation';
import type { Located } from '../encoders/encoders.js';
import { NAMES, SHAPES } from './limits.js';
import type { Naming } from './name-columns.js';
import type { Word } from './name-words.js';
import { tellApart } from './namesakes.js';
import type { Outline, Outlines } from './outlines.js';

/** A name gives a shape's medians, since a few stray rows would move the mean of a hot spot out of it. */
export function withMedians(naming: Naming, { shapes }: Outlines): Naming {
  const centers = naming.measured.centers.map((center, cluster) =>
    center.map((mean, m) => shapes[cluster]?.quantiles[m]?.median ?? mean),
  );
  return { ...naming, measured: { ...naming.measured, centers } };
}

/** `high x` must be true of most of a shape's rows, and not only of their mean. */
function isTrueOfMost(
  naming: Naming,
  { shapes, overall }: Outlines,
  cluster: number,
  { columns: [j], isVague }: Word,
): boolean {
  if (j === undefined) return !isVague;
  const { source, firstMeasure: m } = naming.columns[j].block;
  const [own, all] = [shapes[cluster].quantiles[m], overall[m]];
  if (!own || !all || source.kind === 'place') return true;
  const { clusterMeans, means } = naming.prepared;
  return clusterMeans[cluster * means.length + j] > means[j]
    ? own.lower >= all.median
    : own.upper <= all.median;
}

/** Such as `outer shape around cluster 2`, by the next shapes inwards and outwards. */
function nestingWords({ shapes }: Outlines, cluster: number): Word[] {
  const { holds } = shapes[cluster];
  const inner = holds.filter((own) => !holds.some((other) => shapes[other].holds.includes(own)));
  const [outer] = [...shapes.keys()]
    .filter((other) => shapes[other].holds.includes(cluster))
    .sort((a, b) => shapes[a].holds.length - shapes[b].holds.length);
  const around = `around ${inner.length === 1 ? `cluster ${inner[0]}` : `${inner.length} others`}`;
  if (outer === undefined) return inner.length > 0 ? [{ columns: [], text: `outer shape ${around}` }] : [];
  const shape = inner.length > 0 ? `middle shape ${around} and` : 'inner shape';
  return [{ columns: [], text: `${shape} within cluster ${outer}` }];
}

const widthOf = ({ quantiles }: Outline, m: number): number =>
  (quantiles[m]?.high ?? 0) - (quantiles[m]?.low ?? 0);

function say(outline: Outline, { measures, firstMeasure }: Located, part: number, value: number): string {
  const span = widthOf(outline, firstMeasure + part);
  return sayValue(measures[part].notation, value, { span, number: (own) => String(roundWithin(own, span)) });
}

/** The share of all rows' range in a column that a shape's range covers. */
function coverOf({ overall }: Outlines, outline: Outline, { firstMeasure: m }: Located): number {
  const { low = 0, high = 0 } = overall[m] ?? {};
  return high > low ? widthOf(outline, m) / (high - low) : 1;
}

/** The numbers and dates that a shape has ranges in. */
const numbersOf = ({ blocks }: Naming, { quantiles }: Outline): Located[] =>
  blocks.filter(({ source, firstMeasure }) => source.kind !== 'place' && quantiles[firstMeasure]);

/** Gives a number's or a date's range, in the word for that column if there is one. */
function addRange(naming: Naming, outline: Outline, words: Word[], block: Located): void {
  const { firstFeature: j, firstMeasure: m } = block;
  const { low = 0, high = 0 } = outline.quantiles[m] ?? {};
  const range = [...new Set([low, high].map((end) => say(outline, block, 0, end)))].join(' to ');
  const word = words.find(({ columns }) => columns[0] === j);
  if (word) word.text += ` (${range})`;
  else words.push({ columns: [j], text: `${naming.columns[j].label} ${range}` });
}

/** Such as `through x 5.1 and y -2`: a point that only this shape passes. */
function landmarkWords(naming: Naming, outline: Outline): Word[] {
  const blocks = naming.blocks
    .filter(({ firstMeasure }) => !Number.isNaN(outline.landmark[firstMeasure]))
    .slice(0, NAMES.mostValues);
  const texts = blocks.map((block) => {
    const values = block.measures.map((_, part) =>
      say(outline, block, part, outline.landmark[block.firstMeasure + part]),
    );
    return [naming.columns[block.firstFeature].label, ...values].filter(Boolean).join(' ');
  });
  const columns = blocks.map(({ firstFeature }) => firstFeature);
  return blocks.length > 0 ? [{ columns, text: `through ${texts.join(' and ')}` }] : [];
}

/** The clusters that share their words with another, in groups. */
function namesakesOf(words: Word[][], k: number): number[][] {
  const groups = new Map<string, number[]>();
  for (const [cluster, own] of words.slice(0, k).entries()) {
    const key = JSON.stringify(own.map(({ text }) => text).sort());
    groups.set(key, [...(groups.get(key) ?? []), cluster]);
  }
  return [...groups.values()].filter((group) => group.length > 1);
}

/** The number or date in which the ranges of these shapes overlap least, if they overlap by less than half. */
function partingColumn({ blocks }: Naming, shapes: Outline[]): Located | undefined {
  let best: { block?: Located; overlap: number } = { overlap: 1 / 2 };
  for (const block of blocks.filter(({ source }) => source.kind !== 'place')) {
    const ranges = shapes.flatMap(({ quantiles }) => quantiles[block.firstMeasure] ?? []);
    if (ranges.length < shapes.length) continue;
    const [lows, highs] = [ranges.map(({ low }) => low), ranges.map(({ high }) => high)];
    const overlap = (Math.min(...highs) - Math.max(...lows)) / (Math.max(...highs) - Math.min(...lows));
    if (overlap < best.overlap) best = { block, overlap };
  }
  return best.block;
}

/** Turns the words that the means gave into names that are true of the shapes and tell them apart. */
export function fitToShapes(naming: Naming, outlines: Outlines, words: Word[][]): void {
  const { shapes } = outlines;
  const hasLandmark = new Set<number>();
  for (const [cluster, outline] of shapes.entries()) {
    if (words[cluster][0].isFinal) continue;
    const nesting = nestingWords(outlines, cluster);
    const kept = words[cluster].filter(
      (word) =>
        isTrueOfMost(naming, outlines, cluster, word) &&
        // A shape around another is not near its own mean.
        !(word.gist !== undefined && outline.holds.length > 0),
    );
    const own = [...nesting, ...kept];
    if (kept.length === 0) {
      // Nested shapes differ in how far they reach, and others in where they are confined.
      const ranged = numbersOf(naming, outline);
      const confined = ranged.filter((block) => coverOf(outlines, outline, block) < SHAPES.confined);
      const told = nesting.length > 0 ? ranged.slice(0, 1) : confined.slice(0, NAMES.mostWords - 1);
      for (const block of told) addRange(naming, outline, own, block);
    }
    if (own.length === 0 && shapes.length === 1) own.push({ columns: [], text: 'all rows' });
    if (own.length === 0) {
      own.push(...landmarkWords(naming, outline));
      hasLandmark.add(cluster);
    }
    if (own.length > 0) words[cluster] = own;
  }
  for (const group of namesakesOf(words, shapes.length)) {
    const block = partingColumn(
      naming,
      group.map((cluster) => shapes[cluster]),
    );
    for (const cluster of group) if (block) addRange(naming, shapes[cluster], words[cluster], block);
  }
  for (const cluster of namesakesOf(words, shapes.length).flat())
    if (!hasLandmark.has(cluster)) words[cluster].push(...landmarkWords(naming, shapes[cluster]));
  // Shapes in columns that have no ranges differ in their means, if at all.
  const left = new Set(namesakesOf(words, shapes.length).flat());
  tellApart(naming, words, left);
}
