/** What the cells of one block show of how each column's numbers are written. */

import { readSpelling } from '@pfkmeans/shared/table/spelling';
import { bareText } from '../../cells/cell.js';
import type { SignCount } from './report.js';

/** A number that can be read with one decimal mark only, or, like 1.234 and 1,234, with either. */
export const Vote = { point: 0, comma: 1, eitherPoint: 2, eitherComma: 3 } as const;
export const VOTES = 4;
export const NO_VOTE = -1;

/** Each array has `VOTES` places for each column. None depends on the marks that the block was read with. */
export interface Evidence {
  counts: Int32Array;
  /** Where the first such cell starts, and its line, from 0 at the start of the block. */
  starts: Uint32Array;
  lines: Uint32Array;
  /** For each column that has any, the cells with each percent or currency sign. */
  signs: Map<number, Map<string, number>>;
}

export function newEvidence(columns: number): Evidence {
  const length = VOTES * columns;
  return {
    counts: new Int32Array(length),
    starts: new Uint32Array(length),
    lines: new Uint32Array(length),
    signs: new Map(),
  };
}

/** `start` and `line` are those of the first of `count` cells. Cells need not come in order. */
export function castVote(
  evidence: Evidence,
  column: number,
  vote: number,
  start: number,
  line: number,
  count = 1,
): void {
  const index = VOTES * column + vote;
  if (evidence.counts[index] === 0 || start < evidence.starts[index])
    placeVote(evidence, column, vote, start, line);
  evidence.counts[index] += count;
}

/** Notes where the first vote of its kind was cast. */
export function placeVote(
  evidence: Evidence,
  column: number,
  vote: number,
  start: number,
  line: number,
): void {
  const index = VOTES * column + vote;
  evidence.starts[index] = start;
  evidence.lines[index] = line;
}

export function countSign(signs: Evidence['signs'], column: number, sign: string, count = 1): void {
  const counts = signs.get(column) ?? new Map<string, number>();
  signs.set(column, counts.set(sign, (counts.get(sign) ?? 0) + count));
}

export function listSigns(signs: Evidence['signs']): SignCount[] {
  return [...signs].flatMap(([column, counts]) => [...counts].map((entry): SignCount => [column, ...entry]));
}

export const NO_TESTIMONY = { vote: NO_VOTE, sign: '' };

/** The vote and the sign of a cell. */
export function testimonyOf(text: string): { vote: number; sign: string } {
  const spelling = readSpelling(bareText(text));
  if (!spelling) return NO_TESTIMONY;
  const { '.': point, ',': comma, sign } = spelling;
  if (comma === undefined) return { vote: Vote.point, sign };
  if (point === undefined) return { vote: Vote.comma, sign };
  if (point === comma) return { vote: NO_VOTE, sign };
  return { vote: Math.abs(point) < Math.abs(comma) ? Vote.eitherPoint : Vote.eitherComma, sign };
}
