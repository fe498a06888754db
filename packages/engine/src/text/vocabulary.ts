/** Chooses the terms by which texts are compared. */
import { languageOf } from './languages.js';
import { TEXT } from './limits.js';
import { type Cut, wordsOf } from './words.js';

export interface Vocabulary {
  /** Commonest first. Each is its words with spaces between them, likewise. */
  terms: string[];
  /** How many more there were than the limit allows. */
  dropped: number;
}

let segmenter: Intl.Segmenter | undefined;

/** ICU's dictionaries find the words once. From then on the vocabulary does. */
export const cutByDictionary: Cut = (run) => {
  segmenter ??= new Intl.Segmenter('en', { granularity: 'word' });
  return Array.from(segmenter.segment(run), ({ segment }) => segment);
};

const commonestFirst = (counts: Iterable<[string, number]>): string[] =>
  [...counts].sort(([a, own], [b, other]) => other - own || (a < b ? -1 : 1)).map(([name]) => name);

function count(counts: Map<string, number>, names: Iterable<string>): void {
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
}

/** The stem of each word of these texts that says something, the commonest word first. */
export async function stemsOf(lists: string[][]): Promise<Map<string, string>> {
  const uses = new Map<string, number>();
  for (const words of lists) count(uses, words);
  const { stopWords, stem } = await languageOf(uses);
  const saysSomething = (word: string): boolean =>
    !stopWords.has(word) && word.length <= TEXT.longestWord && !/^\p{N}+$/u.test(word);
  return new Map(
    commonestFirst(uses)
      .filter(saysSomething)
      .map((word) => [word, stem(word)]),
  );
}

export async function vocabularyOf(texts: string[]): Promise<Vocabulary> {
  const lists = texts.map((text) => wordsOf(text, cutByDictionary));
  const stems = await stemsOf(lists);
  const forms = new Map<string, string[]>();
  for (const [word, own] of stems) if (!forms.get(own)?.push(word)) forms.set(own, [word]);
  const spread = new Map<string, number>();
  for (const words of lists) count(spread, new Set(words.flatMap((word) => stems.get(word) ?? [])));
  // A term of one text links it to no other. A few texts may have no other terms.
  const shared = [...spread].filter(([, texts]) => texts > 1);
  const ranked = commonestFirst(shared.length > 1 ? shared : spread);
  return {
    terms: ranked.slice(0, TEXT.mostTerms).map((own) => forms.get(own)?.join(' ') ?? own),
    dropped: Math.max(0, ranked.length - TEXT.mostTerms),
  };
}
