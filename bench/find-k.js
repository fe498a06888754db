import { ari } from './ari.js';
import { ourFit, SWEEP_NOTE, sklearnPeer } from './contenders.js';
import { printTable, seconds, verdict } from './measure.js';

const TOLD_STARTS = 10;

/** Pfk-means' own k, with a plus where a limit stopped its cover. */
export const pfkCell = ({ pfk }) => `${pfk.k}${pfk.capped ? '+' : ''}`;

async function contest({ k, load, sweepK }, sklearn, seed) {
  const table = load();
  const scored = ({ labels, ...rest }) => ({ ...rest, ari: ari(table.classes, labels) });
  const ours = scored(await ourFit(table, { seed }));
  const peer = sklearn?.(table);
  return {
    name: table.name,
    shape: `${table.rows} x ${table.columns}`,
    k,
    sweepK,
    ours,
    sweep: peer && scored(peer.sweep({ trueK: k, seed, labels: true })),
    told: peer && scored(peer.kmeans({ k, starts: TOLD_STARTS, seeds: [seed], labels: true })[0]),
  };
}

/** Columns as `[heading, cell of one outcome, cell of all]`. */
function columnsFor(outcomes) {
  const sum = (of) => outcomes.reduce((total, outcome) => total + of(outcome), 0);
  const kColumn = (heading, of, cell = of) => [
    heading,
    (outcome) => `${cell(outcome)}${of(outcome) === outcome.k ? ' ' : '*'}`,
    `${sum((outcome) => of(outcome) === outcome.k)} exact`,
  ];
  const ariAndTime = (who, heading = 'ARI') => [
    [heading, (o) => o[who].ari.toFixed(3), (sum((o) => o[who].ari) / outcomes.length).toFixed(3)],
    ['s', (o) => seconds(o[who].ms), seconds(sum((o) => o[who].ms))],
  ];
  const [{ sweep, sweepK }] = outcomes;
  return [
    ['', (o) => o.name, `all ${outcomes.length}`],
    ['rows x columns', (o) => o.shape, ''],
    ['true k', (o) => o.k, ''],
    kColumn('our k', (o) => o.ours.k),
    ['confidence', (o) => o.ours.kSearch.confidence, ''],
    ...ariAndTime('ours'),
    kColumn(
      'Pfk k',
      (o) => o.ours.pfk.k,
      (o) => pfkCell(o.ours),
    ),
    ...(sweepK ? [kColumn('recorded', (o) => o.sweepK)] : []),
    ...(sweep
      ? [kColumn('sweep k', (o) => o.sweep.k), ...ariAndTime('sweep'), ...ariAndTime('told', 'told ARI')]
      : []),
  ];
}

/** Finds k with no options on each `{ k, load(), sweepK }`, and returns whether `target` holds: `{ exact, ari }`. */
export async function compareFindK(sets, target, { peers, folder, seed }) {
  const sklearn = peers ? sklearnPeer(folder) : undefined;
  const outcomes = [];
  for (const set of sets) outcomes.push(await contest(set, sklearn, seed));
  const columns = columnsFor(outcomes);
  printTable([
    columns.map(([heading]) => heading),
    ...outcomes.map((outcome) => columns.map(([, cell]) => cell(outcome))),
    columns.map(([, , all]) => all),
  ]);
  console.log('  *: not the true k. Each time is of one run; ours includes reading the table.');
  if (sets[0].sweepK)
    console.log("  recorded: a full silhouette sweep's k, taken from expected.csv and not run here.");
  if (peers) console.log(`  ${SWEEP_NOTE}\n  told: scikit-learn with the true k and ${TOLD_STARTS} starts.`);

  const exact = outcomes.filter(({ k, ours }) => ours.k === k).length;
  const mean = outcomes.reduce((sum, { ours }) => sum + ours.ari, 0) / sets.length;
  return [
    verdict(`k is exact on ${exact} of ${sets.length}`, target.exact, exact >= target.exact),
    verdict(`the mean ARI is ${mean.toFixed(4)}`, target.ari, mean >= target.ari),
  ].every(Boolean);
}
