import { numberAt, type PartitionColumn } from './partition.js';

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

/**
 * Reads the category in a row as what `codeOf` makes of its name, or as `none`. Each word and number is named once.
 * With `asWritten`, each spelling is a category of its own.
 */
export function categoryReader(
  column: PartitionColumn | undefined,
  codeOf: (name: string) => number,
  none: number,
  asWritten = false,
): (row: number) => number {
  const { texts, numbers } = column ?? {};
  const byWord = new Float64Array(texts ? texts.words.length + 1 : 0).fill(Number.NaN);
  const byNumber = new Map<number, number>();
  return (row) => {
    const word = texts ? texts.codes[row] : 0;
    if (texts && word > 0) {
      if (Number.isNaN(byWord[word])) {
        const text = texts.words[word - 1];
        byWord[word] = codeOf(asWritten ? text : categoryOf(text, numberAt(numbers, row)));
      }
      return byWord[word];
    }
    const value = numberAt(numbers, row);
    if (Number.isNaN(value)) return none;
    let code = byNumber.get(value);
    if (code === undefined) {
      code = codeOf(String(value));
      byNumber.set(value, code);
    }
    return code;
  };
}

/** Numbers names from 1, as they are met, in `known`. */
export const numbering =
  (known: Map<string, number>) =>
  (name: string): number =>
    known.get(name) ?? known.set(name, known.size + 1).size;

/** Cells `start` to `end` of a text column. */
export function readCategories(
  column: PartitionColumn | undefined,
  start: number,
  end: number,
): CategoryCells {
  const known = new Map<string, number>();
  const codeAt = categoryReader(column, numbering(known), 0);
  const codes = new Uint32Array(end - start);
  for (let row = start; row < end; row++) codes[row - start] = codeAt(row);
  return { names: [...known.keys()], codes };
}
