/** What the texts of each cluster are about: its terms, its typical texts, and the name that they give it. */
import type { ClusterProfile, Evaluation, TypicalText } from '@pfkmeans/shared/api/evaluation';
import type { Context } from '../space/context.js';
import { quotaOf, readCells } from './cell-sample.js';
import { sampleByCluster } from './cluster-sample.js';
import { TOPICS, TYPICAL } from './limits.js';
import { nameOf, type Word } from './name-words.js';
import type { Subject } from './subject.js';
import { type ClusterTerms, FIND_TERMS } from './terms.js';

/** The columns whose texts name the clusters. */
export const topicColumns = ({ plan }: Subject): number[] =>
  plan.captions?.texts ?? plan.used.flatMap(({ kind, column }) => (kind === 'text' ? column : []));

/** The texts of several columns are read as one, each on a line of its own. */
export async function readTexts(subject: Subject, rows: number[], length = TOPICS.length): Promise<string[]> {
  const columns = topicColumns(subject);
  const cells = rows.flatMap((row) => columns.map((column) => ({ row, column })));
  const texts = await readCells(subject, cells, length);
  return rows.map((_, i) =>
    texts
      .slice(i * columns.length, (i + 1) * columns.length)
      .filter((text) => text.trim())
      .join('\n'),
  );
}

/** `central` are each cluster's rows, the nearest to its centre first. */
async function typicalTextsOf(subject: Subject, central: number[][]): Promise<TypicalText[][]> {
  const texts = (await readTexts(subject, central.flat())).values();
  return central.map((rows) => {
    const distinct = new Map<string, TypicalText>();
    for (const row of rows) {
      const text: string = texts.next().value ?? '';
      const key = text.trim().toLowerCase();
      if (key && !distinct.has(key)) distinct.set(key, { row, text });
    }
    return [...distinct.values()].slice(0, TYPICAL.rows);
  });
}

/** The lists are by cluster. */
export interface Topics {
  terms: ClusterTerms[];
  profiles: Pick<ClusterProfile, 'terms' | 'typicalTexts'>[];
  source: NonNullable<Evaluation['topics']>;
}

export async function topicsOf(context: Context, subject: Subject, central: number[][]): Promise<Topics> {
  const { table, space, final } = subject;
  const k = final.counts.length;
  const typical = await typicalTextsOf(subject, central);
  const lengths = typical.flat().map(({ text }) => text.length);
  const meanLength = lengths.reduce((sum, length) => sum + length, 1) / Math.max(1, lengths.length);
  const { texts, characters, ofCluster, mostCharacters } = TOPICS.sample;
  const budget = Math.max(ofCluster.least * k, Math.min(texts, characters / meanLength));
  const quota = Math.min(ofCluster.most, quotaOf(final.counts, budget));
  const { ids, clusters, standsFor, rates } = await sampleByCluster(subject, {
    wanted: final.counts.map(() => quota),
    stream: context.stream('terms'),
    unweighted: true,
  });
  const columns = topicColumns(subject).map((column) => table.columns[column].name);
  const length = Math.min(TOPICS.length, Math.ceil(mostCharacters / ids.length / columns.length));
  const read = await readTexts(subject, [...ids], length);
  const present = [...read.keys()].filter((i) => read[i]);
  const heaviest = space.extent.max[space.dims];
  const terms = await context.step(FIND_TERMS, {
    k,
    texts: present.map((i) => read[i]),
    clusters: present.map((i) => clusters[i]),
    weights: present.map((i) => standsFor[i] / heaviest),
  });
  return {
    terms,
    profiles: terms.map((own, cluster) => ({ terms: own.terms, typicalTexts: typical[cluster] })),
    source: { columns, rows: present.length, sampled: rates.some((rate) => rate < 1) },
  };
}

export interface TopicName {
  name: string;
  hasTerms: boolean;
}

/**
 * Puts each cluster's terms before the `words` for its other columns. Namesakes get further terms, and at last a number.
 * Terms that may be chance are used only where there is nothing else to go by.
 */
export function topicNames(terms: ClusterTerms[], words: Word[][], hasOthers: boolean): TopicName[] {
  const usable = terms.map((own, cluster) =>
    words[cluster][0].isFinal || (hasOthers && !own.isSure) ? [] : own.terms.map(({ term }) => term),
  );
  const others = words.map((own, cluster) =>
    nameOf(own.filter(({ isVague }) => !isVague || usable[cluster].length === 0)),
  );
  const counts = terms.map(({ terms: own }, cluster) => {
    const isSlight = own[TOPICS.inName - 1]?.share < TOPICS.leastOfFirst * own[0]?.share;
    return TOPICS.inName - Number(isSlight || words[cluster].length > 1);
  });
  const shownOf = (cluster: number): string[] => usable[cluster].slice(0, counts[cluster]);
  const keyOf = (cluster: number): string =>
    JSON.stringify([shownOf(cluster).sort(), others[cluster]]).toLowerCase();
  function namesakes(): number[][] {
    const groups = new Map<string, number[]>();
    for (const cluster of usable.keys())
      if (!groups.get(keyOf(cluster))?.push(cluster)) groups.set(keyOf(cluster), [cluster]);
    return [...groups.values()].filter((group) => group.length > 1);
  }
  for (let count = TOPICS.inName - 1; count < TOPICS.mostTerms; count++)
    for (const cluster of namesakes().flat()) counts[cluster]++;
  const numbers = new Map(
    namesakes().flatMap((group) => group.map((cluster, i) => [cluster, ` (${i + 1})`])),
  );
  return usable.map(({ length }, cluster) => ({
    name:
      [shownOf(cluster).join(', '), others[cluster]].filter(Boolean).join('; ') +
      (numbers.get(cluster) ?? ''),
    hasTerms: length > 0,
  }));
}
