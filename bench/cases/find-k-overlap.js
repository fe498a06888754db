import { compareFindK } from '../find-k.js';
import { labelledSet, listLabelledSets } from '../tables.js';

export const title = 'Finding k where the groups touch';

export const run = (context) =>
  compareFindK(
    listLabelledSets('overlap').map((set) => ({ ...set, load: () => labelledSet(set.name, 'overlap') })),
    { exact: 3, ari: 0.58 },
    context,
  );
