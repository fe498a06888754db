/**
 * Cuts a text into words. What a stored model predicts rests on this, so it uses only what Unicode keeps stable, and no
 * dictionary of ICU's, which changes between releases of Node.js.
 */

/** Scripts that put no spaces between words. */
const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Thai', 'Lao', 'Khmer', 'Myanmar']
  .map((script) => `\\p{sc=${script}}`)
  .join('');
const HAS_UNSPACED = new RegExp(`[${UNSPACED}]`, 'u');
/** The mark of a long vowel belongs to no script. */
const RUN = new RegExp(`[${UNSPACED}][${UNSPACED}\\p{M}ー]*`, 'gu');
/** Two characters or more, or such as `c++`. An apostrophe ends a word. */
const WORD = /[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}]+|\+\+|#)/gu;
const ASCII_WORD = /[a-z\d](?:[a-z\d]+|\+\+|#)/g;
const BEYOND_ASCII = /[^\0-\x7f]/;
const LINK = /\b(?:https?:\/\/|www\.)\S+/g;

/** A link leaves a break, which no phrase runs across. */
export const withoutLinks = (text: string): string => text.replace(LINK, '\n');

/** Gives the words in a run of characters of an unspaced script. */
export type Cut = (run: string) => string[];

/** In lower case and in order, without web addresses. */
export function wordsOf(text: string, cut: Cut): string[] {
  const isAscii = !BEYOND_ASCII.test(text);
  const plain = withoutLinks((isAscii ? text : text.normalize('NFKC')).toLowerCase());
  if (isAscii || !HAS_UNSPACED.test(plain)) return plain.match(isAscii ? ASCII_WORD : WORD) ?? [];
  const runs = plain.match(RUN) ?? [];
  return plain.split(RUN).flatMap((between, at) => [...(between.match(WORD) ?? []), ...cut(runs[at] ?? '')]);
}

/** In UTF-16 units. A longer word of an unspaced script is found by its parts. */
const LONGEST_IN_RUN = 16;

/** The terms of a vocabulary, each of which has one or more words, such as `pay` and `paying`. */
export class Lexicon {
  readonly #terms = new Map<string, number>();
  #longest = 1;

  /** Each term is its words with spaces between them. */
  constructor(terms: string[]) {
    for (const [term, words] of terms.entries())
      for (const word of words.split(' ')) {
        this.#terms.set(word, term);
        if (HAS_UNSPACED.test(word))
          this.#longest = Math.min(LONGEST_IN_RUN, Math.max(this.#longest, word.length));
      }
  }

  /** At each place, the longest word that is known. */
  readonly #cut: Cut = (run) => {
    const words: string[] = [];
    for (let at = 0; at < run.length; ) {
      let end = Math.min(run.length, at + this.#longest);
      while (end > at + 1 && !this.#terms.has(run.slice(at, end))) end--;
      words.push(run.slice(at, end));
      at = end;
    }
    return words;
  };

  /** The terms of a text's known words, in their order. */
  termsOf(text: string): number[] {
    const terms: number[] = [];
    for (const word of wordsOf(text, this.#cut)) {
      const term = this.#terms.get(word);
      if (term !== undefined) terms.push(term);
    }
    return terms;
  }
}
