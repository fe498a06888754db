import { gapOf, type PartitionColumn } from '@pfkmeans/shared/table/partition';
import type { Workset } from '../rows/workset.js';

/** Gives the code of the class in a row of a partition, or -1 for none. A cell's spelling comes first. */
function classReader(column: PartitionColumn | undefined, codeOf: (name: string) => number) {
  const { texts, numbers } = column ?? {};
  const byWord = new Int32Array(texts ? texts.words.length + 1 : 0).fill(-1);
  const byNumber = new Map<number, number>();
  const gap = numbers && gapOf(numbers.values);
  return (row: number): number => {
    const word = texts ? texts.codes[row] : 0;
    if (texts && word > 0) {
      if (byWord[word] < 0) byWord[word] = codeOf(texts.words[word - 1]);
      return byWord[word];
    }
    const cell = numbers ? numbers.values[row] : Number.NaN;
    if (!numbers || cell === gap || Number.isNaN(cell)) return -1;
    let code = byNumber.get(cell);
    if (code === undefined) {
      code = codeOf(String(cell / numbers.divisor));
      byNumber.set(cell, code);
    }
    return code;
  };
}

interface Reading {
  /** In order of first appearance. Reading stops at the first one past the limit. */
  names: string[];
  /** By row: a place in `names`, or -1 for a row with no label or a weight of 0. */
  codes: Int32Array;
  unlabelled: number;
}

function readClasses({ slices, numbers, data }: Workset, column: number, limit: number): Reading {
  const known = new Map<string, number>();
  const codeOf = (name: string): number => {
    if (!known.has(name)) known.set(name, known.size);
    return known.get(name) as number;
  };
  const codes = new Int32Array(data.rows).fill(-1);
  let unlabelled = 0;
  for (const { partition, base, start, end } of slices) {
    const classAt = classReader(partition.columns[column], codeOf);
    const read = (first: number, last: number, shift: number): void => {
      for (let row = first; row < last && known.size <= limit; row++) {
        if (data.weights?.[row] === 0) continue;
        codes[row] = classAt(row + shift - base);
        if (codes[row] < 0) unlabelled++;
      }
    };
    numbers.eachRun(read, numbers.rowsBefore(base + start), numbers.rowsBefore(base + end));
  }
  return { names: [...known.keys()], codes, unlabelled };
}

/** The known class of each row. */
export class ClassCodes {
  #whole: (Reading & { column: number }) | undefined;

  constructor(readonly workset: Workset) {}

  read(column: number, limit: number): Reading {
    if (this.#whole?.column === column) return this.#whole;
    const reading = readClasses(this.workset, column, limit);
    if (reading.names.length <= limit) this.#whole = { ...reading, column };
    return reading;
  }

  /** Each row's place in `names`, or `none`. */
  placesIn({ column, names }: { column: number; names: string[] }, none: number): Int32Array {
    const { names: own, codes } = this.read(column, names.length);
    const places = new Map(names.map((name, place) => [name, place]));
    const byCode = Int32Array.from([none, ...own.map((name) => places.get(name) ?? none)]);
    const out = new Int32Array(codes.length);
    for (let row = 0; row < codes.length; row++) out[row] = byCode[codes[row] + 1];
    return out;
  }
}
