/** The words and short phrases of some texts, each of which can be traced back to how it was written. */
import { cutByDictionary, stemsOf } from './vocabulary.js';
import { withoutLinks, wordsOf } from './words.js';

const PHRASE = {
  /** With its fillers, as in `verify my identity`. */
  mostWords: 4,
  mostStems: 3,
  /** A filler belongs to the word before it, as in `top up`, if they meet so often, and in this share of the uses of each. */
  leastMeetings: 5,
  leastBond: 0.5,
};

/** What may lie between the words of a phrase: blanks, hyphens, apostrophes and single letters, or the dot of `Node.js`. */
const JOINT = /^(?:(?:[ '’-]\p{L}?){0,3}|[._/&])$/u;
/** The dictionary cuts the endings of Japanese verbs into such pieces. */
const ENDING = /^\p{sc=Hiragana}{1,2}$/u;
/** A single letter is no word, but belongs to `e-mail` and `T-shirt`. */
const PREFIX = /(?<![\p{L}\p{N}])\p{L}-$/u;
const SENTENCE_END = /^[^\p{L}\p{N}]*$|[.!?\n]/u;

interface Passage {
  text: string;
  /** In lower case, and where each starts in `text`. */
  words: string[];
  starts: number[];
}

function passageOf(written: string): Passage {
  // The one letter whose lower case is longer than itself is taken apart, so that places agree.
  const text = withoutLinks(written.normalize('NFKC')).replaceAll('İ', 'I\u0307');
  const lower = text.toLowerCase();
  const passage: Passage = { text, words: [], starts: [] };
  let from = 0;
  for (const word of wordsOf(text, cutByDictionary)) {
    const start = lower.indexOf(word, from);
    if (start < 0) continue;
    passage.words.push(word);
    passage.starts.push(start);
    from = start + word.length;
  }
  return passage;
}

const endOf = ({ words, starts }: Passage, at: number): number => starts[at] + words[at].length;

function joinsOn(passage: Passage, at: number): boolean {
  const between = passage.text.slice(endOf(passage, at - 1), passage.starts[at]);
  return between === ' ' || JOINT.test(between);
}

/** By word, the filler that belongs to it. */
function particlesOf(passages: Passage[], stems: Map<string, string>): Map<string, string> {
  const uses = new Map<string, number>();
  const meet = (key: string) => uses.set(key, (uses.get(key) ?? 0) + 1);
  for (const { words } of passages)
    for (let at = 0; at < words.length; at++) {
      meet(words[at]);
      if (stems.has(words[at - 1]) && !stems.has(words[at])) meet(`${words[at - 1]} ${words[at]}`);
    }
  const particles = new Map<string, string>();
  for (const [key, meetings] of uses) {
    const [word, filler] = meetings >= PHRASE.leastMeetings ? key.split(' ') : [];
    if (filler && [word, filler].every((own) => meetings > PHRASE.leastBond * (uses.get(own) ?? 0)))
      particles.set(word, filler);
  }
  return particles;
}

export interface Phrases {
  /** By phrase, the numbers of its stems. A single word is a phrase too, and its forms are one. */
  stems: number[][];
  /** By text: the phrases that it holds, each once. */
  held: number[][];
  /** The commonest way in which these texts write a phrase. */
  spell(phrase: number, texts: number[]): string;
}

/** Ties go to the first. */
function commonest(values: string[]): string {
  const counts = new Map<string, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, own) => (own[1] > best[1] ? own : best))[0];
}

export async function phrasesOf(texts: string[]): Promise<Phrases> {
  const passages = texts.map(passageOf);
  const stemOfWord = await stemsOf(passages.map(({ words }) => words));
  for (const word of stemOfWord.keys()) if (ENDING.test(word)) stemOfWord.delete(word);
  const numbers = new Map([...new Set(stemOfWord.values())].map((stem, at) => [stem, at]));
  const stemAt = new Map([...stemOfWord].map(([word, stem]) => [word, numbers.get(stem) ?? 0]));
  const particles = particlesOf(passages, stemOfWord);
  const stems = Array.from(numbers.values(), (stem) => [stem]);
  const longer = new Map<number, number>();

  function extended(phrase: number, stem: number): number {
    const key = phrase * numbers.size + stem;
    if (!longer.has(key)) longer.set(key, stems.push([...stems[phrase], stem]) - 1);
    return longer.get(key) ?? 0;
  }

  /** A phrase starts and ends with a word that says something. `first` and `last` are their places. */
  function eachPhrase(passage: Passage, visit: (phrase: number, first: number, last: number) => void): void {
    const own = passage.words.map((word) => stemAt.get(word));
    for (let first = 0; first < own.length; first++) {
      let phrase = own[first];
      if (phrase === undefined) continue;
      visit(phrase, first, first);
      const end = Math.min(own.length, first + PHRASE.mostWords);
      for (let last = first + 1; last < end && joinsOn(passage, last); last++) {
        const stem = own[last];
        if (stem === undefined) continue;
        if (stems[phrase].length === PHRASE.mostStems || stems[phrase].includes(stem)) break;
        phrase = extended(phrase, stem);
        visit(phrase, first, last);
      }
    }
  }

  function spell(wanted: number, among: number[]): string {
    const uses: { written: string; opens: boolean }[] = [];
    for (const passage of among.map((text) => passages[text]))
      eachPhrase(passage, (phrase, first, last) => {
        if (phrase !== wanted) return;
        const { text, words, starts } = passage;
        const goesOn =
          last + 1 < words.length &&
          particles.get(words[last]) === words[last + 1] &&
          joinsOn(passage, last + 1);
        const before = text.slice(first > 0 ? endOf(passage, first - 1) - 1 : 0, starts[first]);
        const written =
          (PREFIX.exec(before)?.[0] ?? '') + text.slice(starts[first], endOf(passage, last + Number(goesOn)));
        uses.push({ written, opens: SENTENCE_END.test(before) });
      });
    const form = commonest(uses.map(({ written }) => written.toLowerCase()));
    const alike = uses.filter(({ written }) => written.toLowerCase() === form);
    // The start of a sentence does not tell whether a word has a capital of its own.
    const telling = alike.some(({ opens }) => !opens) ? alike.filter(({ opens }) => !opens) : alike;
    return commonest(telling.map(({ written }) => written)).normalize('NFC');
  }

  const held = passages.map((passage) => {
    const own = new Set<number>();
    eachPhrase(passage, (phrase) => own.add(phrase));
    return [...own];
  });
  return { stems, held, spell };
}
