import { compareFindK } from '../find-k.js';
import { labelledSet, listLabelledSets } from '../tables.js';

export const title = 'Finding k on public sets with known classes';

export const run = (context) =>
  compareFindK(
    listLabelledSets().map((set) => ({ ...set, load: () => labelledSet(set.name) })),
    { exact: 17, ari: 0.87 },
    context,
  );
