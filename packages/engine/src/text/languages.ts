/** What a language adds to a vocabulary: the words that say nothing, and which words are forms of one. */

import { stopwords as arabic } from '@orama/stopwords/arabic';
import { stopwords as danish } from '@orama/stopwords/danish';
import { stopwords as dutch } from '@orama/stopwords/dutch';
import { stopwords as english } from '@orama/stopwords/english';
import { stopwords as finnish } from '@orama/stopwords/finnish';
import { stopwords as french } from '@orama/stopwords/french';
import { stopwords as german } from '@orama/stopwords/german';
import { stopwords as greek } from '@orama/stopwords/greek';
import { stopwords as hungarian } from '@orama/stopwords/hungarian';
import { stopwords as indonesian } from '@orama/stopwords/indonesian';
import { stopwords as italian } from '@orama/stopwords/italian';
import { stopwords as japanese } from '@orama/stopwords/japanese';
import { stopwords as mandarin } from '@orama/stopwords/mandarin';
import { stopwords as norwegian } from '@orama/stopwords/norwegian';
import { stopwords as portuguese } from '@orama/stopwords/portuguese';
import { stopwords as romanian } from '@orama/stopwords/romanian';
import { stopwords as russian } from '@orama/stopwords/russian';
import { stopwords as spanish } from '@orama/stopwords/spanish';
import { stopwords as swedish } from '@orama/stopwords/swedish';
import { stopwords as turkish } from '@orama/stopwords/turkish';
import { wordsOf } from './words.js';

type Stem = (word: string) => string;

const LANGUAGES: [stopWords: string[], stemmer?: () => Promise<{ stemmer: Stem }>][] = [
  [english, () => import('@orama/stemmers/english')],
  [arabic, () => import('@orama/stemmers/arabic')],
  [danish, () => import('@orama/stemmers/danish')],
  [dutch, () => import('@orama/stemmers/dutch')],
  [finnish, () => import('@orama/stemmers/finnish')],
  [french, () => import('@orama/stemmers/french')],
  [german, () => import('@orama/stemmers/german')],
  [greek, () => import('@orama/stemmers/greek')],
  [hungarian, () => import('@orama/stemmers/hungarian')],
  [indonesian, () => import('@orama/stemmers/indonesian')],
  [italian, () => import('@orama/stemmers/italian')],
  [japanese],
  [mandarin],
  [norwegian, () => import('@orama/stemmers/norwegian')],
  [portuguese, () => import('@orama/stemmers/portuguese')],
  [romanian, () => import('@orama/stemmers/romanian')],
  [russian, () => import('@orama/stemmers/russian')],
  [spanish, () => import('@orama/stemmers/spanish')],
  [swedish, () => import('@orama/stemmers/swedish')],
  [turkish, () => import('@orama/stemmers/turkish')],
];

/** As a text would give them: `don't` is `don`. */
const LISTS = LANGUAGES.map(([words]) => [...new Set(wordsOf(words.join(' '), (run) => [run]))]);

/** Running text is a third or more stop words. Other languages' lists match under this share of it by chance. */
const LEAST_SHARE = 0.05;

export interface Language {
  stopWords: Set<string>;
  /** That of the commonest language. */
  stem: Stem;
}

/** The languages whose stop words make up a fair share of these words, given how often each comes. */
export async function languageOf(counts: ReadonlyMap<string, number>): Promise<Language> {
  const total = [...counts.values()].reduce((sum, count) => sum + count, 0);
  const stopWords = new Set<string>();
  let stem: Stem | undefined;
  for (;;) {
    const covered = LISTS.map((list) =>
      list.reduce((sum, word) => sum + (stopWords.has(word) ? 0 : (counts.get(word) ?? 0)), 0),
    );
    const best = covered.indexOf(Math.max(...covered));
    if (covered[best] <= LEAST_SHARE * total) return { stopWords, stem: stem ?? ((word) => word) };
    for (const word of LISTS[best]) stopWords.add(word);
    stem ??= (await LANGUAGES[best][1]?.())?.stemmer;
  }
}
