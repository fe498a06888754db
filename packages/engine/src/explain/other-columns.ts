/** What the columns that were not clustered can still tell. */
import { wordsOfName } from '@pfkmeans/shared/table/column-names';
import { type Hint, hintOf } from '../columns/name-hints.js';
import { SAMPLE, TYPICAL } from './limits.js';
import type { Subject } from './subject.js';

/** A column that the user has excluded has had no look at its values, so its name must do. */
const ROW_CODES: Hint[] = ['code', 'thing', 'thing number', 'counter'];
const OTHER_CODES: Hint[] = ['postcode', 'phone'];
const NAME_WORDS = new Set(['name', 'title']);

/** Positions in the table. */
export interface Roles {
  /** Those that may name the rows, the likeliest first. */
  naming: number[];
  /** Those to compare across the clusters, and how many more there are. */
  compared: number[];
  omitted: number;
}

export function rolesOf({ table, plan }: Subject): Roles {
  const reasons = new Map(plan.ignored.map(({ name, reason }) => [name, reason]));
  const [titles, texts, codes, categories, amounts] = Array.from({ length: 5 }, (): number[] => []);
  for (const [column, { name, type, looksLike, min, max }] of table.columns.entries()) {
    const reason = reasons.get(name);
    if (!reason || reason === 'weight' || reason === 'constant' || type === 'empty' || looksLike === 'date')
      continue;
    const mayDiffer = !looksLike && reason !== 'label' && reason !== 'identifier';
    if (type === 'text') {
      (wordsOfName(name).some((word) => NAME_WORDS.has(word)) ? titles : texts).push(column);
      if (mayDiffer) categories.push(column);
      continue;
    }
    const hint = Number.isInteger(min) && Number.isInteger(max) ? hintOf(table, column) : 'none';
    if (OTHER_CODES.includes(hint) || min === max) continue;
    // A column of 0 and 1 is a flag, whatever its name.
    const isCode = ROW_CODES.includes(hint) && max !== 1;
    if (looksLike || isCode || (reason === 'identifier' && hint !== 'rank')) codes.push(column);
    else if (mayDiffer) amounts.push(column);
  }
  const comparable = [...categories, ...amounts];
  const compared = comparable.slice(0, SAMPLE.mostColumns);
  const isCompared = new Set(compared);
  return {
    naming: [
      // A column that is drawn anyway costs nothing to try.
      ...[...titles, ...texts].filter((column, i) => i < TYPICAL.mostCandidates || isCompared.has(column)),
      ...codes.slice(0, TYPICAL.mostCandidates),
    ],
    compared: compared.sort((a, b) => a - b),
    omitted: comparable.length - compared.length,
  };
}
