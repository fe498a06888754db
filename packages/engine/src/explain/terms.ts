/** The words and phrases that set each cluster's texts apart. They rest on the texts alone, and on no encoder. */
import type { Term } from '@pfkmeans/shared/api/evaluation';
import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Step } from '../space/context.js';
import type { Phrases } from '../text/phrases.js';
import { barFor, effectiveRows, fisherTest } from './chance.js';
import { TOPICS } from './limits.js';

/** The lists run in step, one entry a text. */
interface TextSample {
  k: number;
  texts: string[];
  clusters: number[];
  /** What each text stands for. */
  weights: number[];
}

export interface ClusterTerms {
  terms: Term[];
  /** Whether chance alone would not give them. */
  isSure: boolean;
}

interface Candidate extends Omit<Term, 'term'> {
  phrase: number;
  /** The cluster's texts that hold it. */
  texts: number[];
  score: number;
}

/** The phrases that are commoner in these texts than in the others, the most telling first. */
function candidatesOf(own: number[], { held }: Phrases, weights: number[], all: Totals): Candidate[] {
  const holders = new Map<number, number[]>();
  for (const text of own)
    for (const phrase of held[text]) if (!holders.get(phrase)?.push(text)) holders.set(phrase, [text]);
  const weightOf = (texts: number[]): number => texts.reduce((sum, text) => sum + weights[text], 0);
  const inside = weightOf(own);
  const outside = own.length < weights.length ? all.weight - inside : 0;
  const shared = [...holders].filter(([, texts]) => texts.length > 1);
  return (shared.length > 0 ? shared : [...holders])
    .map(([phrase, texts]) => {
      const weight = weightOf(texts);
      const share = weight / inside;
      const otherShare = outside > 0 ? Math.min(1, Math.max(0, all.byPhrase[phrase] - weight) / outside) : 0;
      const score = share * logarithm((share + TOPICS.rareShare) / (otherShare + TOPICS.rareShare));
      return { phrase, texts, share, otherShare, score };
    })
    .filter(({ share, otherShare }) => share >= TOPICS.leastRatio * otherShare)
    .sort((a, b) => b.score - a.score || a.phrase - b.phrase);
}

/** No word comes twice, and one that mostly stands in a phrase is given as that phrase. */
function choose(candidates: Candidate[], { stems }: Phrases): Candidate[] {
  const chosen: Candidate[] = [];
  const used = new Set<number>();
  const isNew = ({ phrase }: Candidate): boolean => stems[phrase].every((stem) => !used.has(stem));
  for (const candidate of candidates) {
    if (chosen.length === TOPICS.mostTerms) break;
    if (!isNew(candidate)) continue;
    const least = Math.max(TOPICS.leastPhraseTexts, TOPICS.leastOfWord * candidate.texts.length);
    let fullest = candidate;
    for (const other of candidates)
      if (
        other.texts.length >= least &&
        stems[other.phrase].length > stems[fullest.phrase].length &&
        stems[candidate.phrase].every((stem) => stems[other.phrase].includes(stem)) &&
        isNew(other)
      )
        fullest = other;
    chosen.push(fullest);
    for (const stem of stems[fullest.phrase]) used.add(stem);
  }
  return chosen;
}

/** The weight of all texts, and of those that hold each phrase. */
interface Totals {
  weight: number;
  byPhrase: Float64Array;
}

export const FIND_TERMS: Step<TextSample, ClusterTerms[]> = {
  name: 'terms',
  // Where no phrase comes twice, a character takes the room of two values.
  cells: ({ texts }) => texts.reduce((sum, { length }) => sum + 2 * length, 0),
  async run(context, { k, texts, clusters, weights }) {
    // The lists of stop words take a while to load.
    const { phrasesOf } = await import('../text/phrases.js');
    const phrases = await phrasesOf(texts);
    const all = {
      weight: sumOf(Float64Array.from(weights)),
      byPhrase: new Float64Array(phrases.stems.length),
    };
    const members = Array.from({ length: k }, (): number[] => []);
    const squares = new Float64Array(k);
    for (const [text, cluster] of clusters.entries()) {
      members[cluster].push(text);
      squares[cluster] += weights[text] * weights[text];
      for (const phrase of phrases.held[text]) all.byPhrase[phrase] += weights[text];
    }
    const square = sumOf(squares);
    const found: ClusterTerms[] = [];
    for (const [cluster, own] of members.entries()) {
      const candidates = candidatesOf(own, phrases, weights, all);
      const weight = own.reduce((sum, text) => sum + weights[text], 0);
      const rows = effectiveRows(weight, squares[cluster]);
      const otherRows = effectiveRows(all.weight - weight, square - squares[cluster]);
      const isSure = candidates
        .slice(0, TOPICS.inName)
        .some(
          ({ share, otherShare }) =>
            fisherTest({ share, rows }, { share: otherShare, rows: otherRows }) <
            barFor(k * candidates.length),
        );
      const terms = choose(candidates, phrases).map(({ phrase, texts: holders, share, otherShare }) => ({
        term: phrases.spell(phrase, holders.slice(0, TOPICS.spellingTexts)),
        share,
        otherShare,
      }));
      found.push({ terms, isSure });
      await context.yieldTurn();
    }
    return found;
  },
};
