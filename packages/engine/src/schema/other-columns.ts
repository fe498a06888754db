/** What the columns that are not clustered can still tell. */
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { looksLike } from './looks.js';
import { type Hint, hintOf, isTitleName } from './names.js';
import type { Schema } from './schema.js';

/** A column that the user has excluded has had no look at its values, so its name must do. */
const ROW_CODES: Hint[] = ['code', 'thing', 'thing number', 'counter'];
const OTHER_CODES: Hint[] = ['postcode', 'phone'];

/** Positions in the table. */
export interface OtherColumns {
  /** These may name the rows: text, the likeliest first, and numbers. */
  texts: number[];
  codes: number[];
  /** These may differ between clusters: categories, and then amounts. */
  comparable: number[];
}

export function otherColumnsOf(table: TableInfo, { reasons }: Schema): OtherColumns {
  const [titles, texts, codes, categories, amounts] = Array.from({ length: 5 }, (): number[] => []);
  for (const [column, { name, type, min, max }] of table.columns.entries()) {
    const reason = reasons[column];
    if (!reason || reason === 'weight' || reason === 'constant' || type === 'empty') continue;
    const look = looksLike(table, column);
    if (look === 'date') continue;
    const mayDiffer = !look && reason !== 'label' && reason !== 'identifier';
    if (type === 'text') {
      (isTitleName(name) ? titles : texts).push(column);
      if (mayDiffer) categories.push(column);
      continue;
    }
    const hint = Number.isInteger(min) && Number.isInteger(max) ? hintOf(table, column) : 'none';
    if (OTHER_CODES.includes(hint) || min === max) continue;
    // A column of 0 and 1 is a flag, whatever its name.
    const isCode = ROW_CODES.includes(hint) && max !== 1;
    if (look || isCode || (reason === 'identifier' && hint !== 'rank')) codes.push(column);
    else if (mayDiffer) amounts.push(column);
  }
  return { texts: [...titles, ...texts], codes, comparable: [...categories, ...amounts] };
}
