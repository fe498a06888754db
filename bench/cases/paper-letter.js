import { ourFit, sklearnPeer } from '../contenders.js';
import { printTable, seconds, verdict } from '../measure.js';
import { letter } from '../tables.js';

export const title = 'The sum of distances on Letter after few iterations, beside the Pfk-means paper';

/** The lowest that Dafir and Slaoui report for any method. */
const ROWS = [
  { k: 24, maxIter: 1, paper: 117_015.22 },
  { k: 24, maxIter: 3, paper: 113_035.25 },
  { k: 24, maxIter: 10, paper: 110_717.19 },
  { k: 26, maxIter: 1, paper: 114_813.58 },
  { k: 26, maxIter: 3, paper: 111_198.35 },
  { k: 26, maxIter: 10, paper: 109_506.13 },
];

export async function run({ peers, folder, seed }) {
  const table = letter();
  const peer = peers ? sklearnPeer(folder)(table) : undefined;
  const cells = ({ distanceSum, ms }) => [distanceSum.toFixed(2), seconds(ms)];
  const lines = [];
  let beaten = 0;
  for (const { k, maxIter, paper } of ROWS) {
    const ours = await ourFit(table, { k, maxIter, seed });
    const unrefined = await ourFit(table, { k, maxIter, seed, refine: false });
    const theirs = peer?.kmeans({ k, maxIter, starts: 1, seeds: [seed] }) ?? [];
    beaten += ours.distanceSum < paper;
    lines.push([k, maxIter, paper.toFixed(2), ...[ours, unrefined, ...theirs].flatMap(cells)]);
  }
  const peerHeadings = peers ? ['scikit-learn, 1 start', 's'] : [];
  printTable([['k', 'iterations', 'paper', 'ours', 's', 'with --no-refine', 's', ...peerHeadings], ...lines]);
  console.log(
    "  paper: its best figures, not run here. Refinement's own iterations come before those counted.",
  );
  return verdict(`the paper is beaten on ${beaten} of ${ROWS.length}`, 'all', beaten === ROWS.length);
}
