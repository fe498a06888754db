import { ourFit, sklearnPeer } from '../contenders.js';
import { kddCup } from '../kdd.js';
import { median, printTable, seconds, verdict } from '../measure.js';
import { labelledSet, letter } from '../tables.js';

export const title = 'The cost for a given k, with default options';

const SEEDS = 5;
const ALLOWANCE = 0.001;
const PEER_STARTS = [1, 10];
/** `breathing` is the recorded cost of breathing k-means (Fritzke, 2020), as the median of three seeds. */
const ROWS = [
  { load: () => labelledSet('a3'), k: 50, breathing: 2.894e10 },
  { load: () => labelledSet('birch2'), k: 100, breathing: 4.5672e11 },
  { load: letter, k: 24, breathing: 629_525 },
  { load: letter, k: 26, breathing: 611_504 },
  { load: kddCup, k: 23, breathing: 17_778 },
];

const percent = (share) => `${share < 0 ? '' : '+'}${(100 * share).toFixed(3)}%`;

export async function run({ peers, folder, seed: first }) {
  const sklearn = peers ? sklearnPeer(folder) : undefined;
  const seeds = Array.from({ length: SEEDS }, (_, i) => first + i);
  const lines = [];
  const excesses = [];
  for (const { load, k, breathing } of ROWS) {
    const table = load();
    const ours = [];
    for (const seed of seeds) ours.push(await ourFit(table, { k, seed }));
    const peer = sklearn?.(table);
    const theirs = peer ? PEER_STARTS.map((starts) => peer.kmeans({ k, starts, seeds })) : [];
    const excess = (runs) => median(runs.map(({ cost }) => cost)) / breathing - 1;
    const cells = (runs) => [percent(excess(runs)), seconds(median(runs.map(({ ms }) => ms)))];
    const costs = ours.map(({ cost }) => cost);
    excesses.push(excess(ours));
    lines.push([
      `${table.name}, k = ${k}`,
      breathing.toPrecision(6),
      median(costs).toPrecision(6),
      ...cells(ours),
      percent(Math.max(...costs) / breathing - 1),
      ...theirs.flatMap(cells),
    ]);
  }
  const peerHeadings = peers ? PEER_STARTS.flatMap((starts) => [`scikit-learn, best of ${starts}`, 's']) : [];
  printTable([['', 'breathing', 'our cost', 'ours', 's', 'our worst', ...peerHeadings], ...lines]);
  console.log(
    `  Medians of ${SEEDS} seeds; percentages are above breathing k-means. Our time includes reading.`,
  );
  console.log('  breathing: reference figures, not run here.');
  return excesses
    .map((excess, i) =>
      verdict(`${lines[i][0]}: ${percent(excess)}`, `at most ${percent(ALLOWANCE)}`, excess <= ALLOWANCE),
    )
    .every(Boolean);
}
