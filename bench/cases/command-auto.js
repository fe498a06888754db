import { fitJson } from '../../test/support/pfk.js';
import { inTurn, printTable, timed, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';
import { labelledSet } from '../tables.js';

export const title = 'The whole command finding k on birch2, beside a silhouette sweep from 2 to 120';

export async function run({ rounds }) {
  const script = pythonPeer('sklearn_full_sweep');
  const path = labelledSet('birch2').source;
  const [ours] = await inTurn([timed('pfk fit', () => fitJson([path, '--threads', 2]))], rounds);
  const sweep = timed('scikit-learn, 1 start, silhouette of 3,000 rows, run once', () =>
    script({ path, maxK: 120, silhouetteRows: 3000, threads: 2 }),
  );
  const [theirs] = await inTurn([sweep], 1);
  printTable([['', 'k', 'ms'], ...[ours, theirs].map(({ name, k, ms }) => [name, k, ms.toFixed(0)])]);
  return verdict(`${(theirs.ms / ours.ms).toFixed(1)} times as fast`, 10, theirs.ms >= 10 * ours.ms);
}
