import type { Batch } from '@pfkmeans/shared/table/batch';
import { readCategories } from '@pfkmeans/shared/table/categories';

/** Cells of one kind in a column of a batch, and the row of the first. */
interface Found {
  count: number;
  row: number;
}

/** The cells of an encoded column that are empty, and those that hold none of the known categories. */
export function surveyCategories(
  { partition }: Batch,
  position: number,
  known: ReadonlySet<string>,
): { empty: Found; unseen: Found & { value: string } } {
  const { names, codes } = readCategories(partition.columns[position], 0, partition.rows);
  const isUnseen = names.map((name) => !known.has(name));
  const empty = { count: 0, row: 0 };
  const unseen = { count: 0, row: 0 };
  for (let row = 0; row < codes.length; row++) {
    const found = codes[row] === 0 ? empty : isUnseen[codes[row] - 1] ? unseen : undefined;
    if (found && found.count++ === 0) found.row = row;
  }
  return { empty, unseen: { ...unseen, value: names[codes[unseen.row] - 1] } };
}
