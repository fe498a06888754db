/** How the formats made of lines are told from delimited text. Every text file passes here, so each test fails early. */
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import { markOf } from '@pfkmeans/shared/table/spelling';
import { looksLikeText, startOfText } from '../../source/encoding.js';
import { HEAD_BYTES } from '../../source/format.js';

const SAMPLED_LINES = 50;

const NUMBER = String.raw`[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)`;
const IS_NUMBER = new RegExp(`^${NUMBER}$`, 'i');
/** One number, or several with commas between them. */
export const LIBSVM_LABEL = new RegExp(`^${NUMBER}(?:,${NUMBER})*,?$`, 'i');
const LIBSVM_PAIR = new RegExp(String.raw`^(?:\d+:${NUMBER}|qid:\S+)$`, 'i');
const CLOCK_TIME = /^(?:[01]?\d|2[0-4]):[0-5]\d$/;

export const wordsOf = (line: string): string[] => line.match(/[^ \t]+/g) ?? [];

/** The first lines that are not blank or comments. `cut` says that the last may go on. */
function topOf(head: Uint8Array, comment?: string): { lines: string[]; cut: boolean } {
  if (!looksLikeText(head)) return { lines: [], cut: false };
  const wide = head.includes(0);
  const text = wide ? startOfText(head) : new TextDecoder().decode(head);
  const lines: string[] = [];
  for (const [line] of text.matchAll(/[^\r\n]+/g)) {
    const bare = line.trim();
    if (lines.length === SAMPLED_LINES) return { lines, cut: false };
    if (bare !== '' && !(comment && bare.startsWith(comment))) lines.push(line);
  }
  return { lines, cut: wide || head.length === HEAD_BYTES };
}

/** These options say that the file is delimited text, which a format with no signature must not overrule. */
const isDelimited = ({ delimiter, header, decimal }: ReadOptions) =>
  delimiter !== undefined || header === true || markOf({ decimal }) === ',';

export const isMatrixMarket = (head: Uint8Array) => /^\s*%%?MatrixMarket\s/i.test(topOf(head).lines[0] ?? '');

export function isArff(head: Uint8Array): boolean {
  const [first = '', second = '@'] = topOf(head, '%').lines;
  return /^\s*@(relation|attribute)(\s|$)/i.test(first) && /^\s*@/.test(second);
}

export function isLibsvm(head: Uint8Array, options: ReadOptions): boolean {
  if (isDelimited(options)) return false;
  const { lines, cut } = topOf(head, '#');
  const rows: string[][] = [];
  let sound = 0;
  let labelled = false;
  for (const [at, line] of lines.entries()) {
    const words = wordsOf(line.split('#', 1)[0]);
    if (cut && at === lines.length - 1) words.pop();
    const own = LIBSVM_LABEL.test(words[0] ?? '') ? words.slice(1) : words;
    if (own.every((word) => LIBSVM_PAIR.test(word))) {
      sound++;
      labelled ||= own.length > 1 || (own.length > 0 && own.length < words.length);
      rows.push(own);
    } else if (at === 0) return false;
  }
  // A few bad lines are for the reader to report. A number and a time of day make a table, as in `7 12:30`.
  const isTimes =
    rows.every((pairs) => pairs.length === rows[0].length && pairs.every((pair) => CLOCK_TIME.test(pair))) &&
    !rows.every((pairs) => pairs[0]?.startsWith('1:'));
  return labelled && sound > lines.length / 2 && !isTimes;
}

export interface VectorLayout {
  width: number;
  /** The count of words on word2vec's first line. GloVe has no such line. */
  stated?: number;
}

export function vectorLayout(head: Uint8Array): VectorLayout | undefined {
  const { lines, cut } = topOf(head);
  if (cut) lines.pop();
  const counts = /^\s*(\d+)[ \t]+(\d+)\s*$/.exec(lines[0] ?? '');
  const isVector = (words: string[], width: number) =>
    words.length > width && words.slice(-width).every((word) => IS_NUMBER.test(word));
  if (counts) {
    const [stated, width] = [Number(counts[1]), Number(counts[2])];
    const first = wordsOf(lines[1] ?? '');
    const fits = first.length === width + 1 && (width > 1 || !IS_NUMBER.test(first[0]));
    return fits && isVector(first, width) ? { width, stated } : undefined;
  }
  const width = wordsOf(lines[0] ?? '').length - 1;
  const isGlove = (line: string) =>
    !/\t| {2}/.test(line) && line.includes('.') && isVector(wordsOf(line), width);
  if (width < 2 || !lines.every(isGlove) || /^(Total|TOTAL) /.test(lines[lines.length - 1])) return undefined;
  // Names that repeat, or are numbers or in quotes, start the rows of an ordinary table.
  const words = lines.map((line) => wordsOf(line)[0]).filter((word) => !/^[\d+-.]*\d|^"./.test(word));
  const isHeader = !wordsOf(lines[0])
    .slice(1)
    .some((word) => word.includes('.'));
  return !isHeader && new Set(words).size > lines.length / 2 ? { width } : undefined;
}

export const isWordVectors = (head: Uint8Array, options: ReadOptions) =>
  !isDelimited(options) && vectorLayout(head) !== undefined;
