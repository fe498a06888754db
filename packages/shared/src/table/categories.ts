import { gapOf, type PartitionColumn } from './partition.js';

/** A text column with more values than this, or with a longer one, is not encoded. */
export const CATEGORY_LIMITS = { count: 100, length: 200 };

/** Cell i holds `names[codes[i] - 1]`, or nothing for code 0. */
export interface CategoryCells {
  /** In order of first appearance, each once. */
  names: string[];
  codes: Uint32Array;
}

/** Formats and programs spell numbers and truth values differently, and one table must give one result. */
export function categoryOf(text: string, value: number): string {
  const bare = text.trim();
  if (!Number.isNaN(value)) return /^0\d+$/.test(bare) ? bare : String(value);
  // Half a surrogate pair would not survive the way to a worker.
  return /^(true|false)$/i.test(bare) ? bare.toLowerCase() : bare.replace(/\p{Cs}/gu, '\ufffd');
}

/** Cells `start` to `end` of a text column. */
export function readCategories(
  column: PartitionColumn | undefined,
  start: number,
  end: number,
): CategoryCells {
  const { texts, numbers } = column ?? {};
  const gap = numbers && gapOf(numbers.values);
  const known = new Map<string, number>();
  const codeOf = (name: string): number => {
    if (!known.has(name)) known.set(name, known.size + 1);
    return known.get(name) as number;
  };
  const numberAt = (row: number): number =>
    !numbers || numbers.values[row] === gap ? Number.NaN : numbers.values[row] / numbers.divisor;
  const byWord = new Uint32Array(texts ? texts.words.length + 1 : 0);
  const codes = new Uint32Array(end - start);
  for (let row = start; row < end; row++) {
    const word = texts ? texts.codes[row] : 0;
    if (texts && word > 0) {
      byWord[word] ||= codeOf(categoryOf(texts.words[word - 1], numberAt(row)));
      codes[row - start] = byWord[word];
    } else if (!Number.isNaN(numberAt(row))) codes[row - start] = codeOf(String(numberAt(row)));
  }
  return { names: [...known.keys()], codes };
}
