import { randomSource } from '../../test/support/fit-rows.js';
import { mixture } from '../../test/support/mixtures.js';
import { ourFit, SWEEP_NOTE, sklearnPeer } from '../contenders.js';
import { pfkCell } from '../find-k.js';
import { kddCup } from '../kdd.js';
import { printTable, seconds, verdict } from '../measure.js';
import { labelledSet, letter, listLabelledSets, tableOfRows } from '../tables.js';

export const title = 'Finding k where there is no structure, no clear k, a tiny cluster or other units';

const NOISE_ROWS = 5000;
const FAR = { rows: 50, others: 1_000_000, distance: 100 };
/** Letter has 26 classes and KDD Cup 23. */
const USABLE = { least: 2, most: 100, classes: 26 };
const MOST_FOR_RATINGS = 10;
const FACTORS = [1e-6, 1e6];

const noise = (name, dims, draw) => () =>
  tableOfRows(
    name,
    Array.from({ length: NOISE_ROWS }, () => Array.from({ length: dims }, draw)),
  );

function farCluster(k, dims, seed) {
  const { normal } = randomSource(seed + 1);
  const { rows } = mixture({ k, dims, perCluster: FAR.others / k, seed });
  // Last, so that no rule about the first row finds them.
  for (let i = 0; i < FAR.rows; i++) rows.push(rows[0].map((_, j) => (j ? 0 : FAR.distance) + normal()));
  return tableOfRows(`${FAR.rows} rows far from ${k === 1 ? 'one cluster' : `${k} clusters`}`, rows);
}

function farRowsStandAlone({ labels, sizes }) {
  const far = labels.slice(-FAR.rows);
  return far.every((label) => label === far[0]) && sizes[far[0]] === FAR.rows;
}

/** Each is `{ claim, target, holds(result), tables }`, and a table here is `[its true k, its maker]`. */
function claims(seed) {
  const { normal, uniform, below } = randomSource(seed);
  const noises = (name, draw, widths) => widths.map((dims) => [1, noise(name, dims, draw)]);
  return [
    {
      claim: 'noise is one cluster',
      target: 'k = 1',
      holds: ({ k }) => k === 1,
      tables: [
        ...noises('one Gaussian', normal, [2, 10, 50]),
        ...noises('uniform noise', uniform, [2, 10, 50]),
      ],
    },
    {
      claim: 'ratings give no k for each distinct row',
      target: `k of at most ${MOST_FOR_RATINGS}`,
      holds: ({ k }) => k <= MOST_FOR_RATINGS,
      tables: noises('ratings from 1 to 5', () => 1 + below(5), [2, 3, 8]),
    },
    {
      claim: 'with no clear k, a usable one is given with caution',
      target: `k from ${USABLE.least} to ${USABLE.most}, confidence not high`,
      holds: ({ k, kSearch }) => k >= USABLE.least && k <= USABLE.most && kSearch.confidence !== 'high',
      tables: [letter, kddCup, () => kddCup('none')].map((load) => [USABLE.classes, load]),
    },
    {
      claim: 'a tiny far cluster is found',
      target: `the ${FAR.rows} rows, and no others, in one cluster`,
      holds: farRowsStandAlone,
      tables: [
        [2, () => farCluster(1, 2, seed)],
        [6, () => farCluster(5, 8, seed)],
      ],
    },
  ];
}

async function checkClaim({ claim, target, holds, tables }, sklearn, seed) {
  const lines = [];
  let held = 0;
  for (const [trueK, load] of tables) {
    const table = load();
    const ours = await ourFit(table, { seed });
    const sweep = sklearn?.(table).sweep({ trueK, seed });
    held += holds(ours);
    lines.push([
      table.name,
      `${table.rows} x ${table.columns}`,
      `${ours.k}${holds(ours) ? ' ' : '*'}`,
      ours.kSearch.confidence,
      seconds(ours.ms),
      pfkCell(ours),
      ...(sweep ? [sweep.k, seconds(sweep.ms)] : []),
    ]);
  }
  printTable([
    ['', 'rows x columns', 'our k', 'confidence', 's', 'Pfk k', ...(sklearn ? ['sweep k', 's'] : [])],
    ...lines,
  ]);
  return verdict(`${claim}: ${held} of ${tables.length}`, target, held === tables.length);
}

async function checkUnits(seed) {
  const [ofNoise, ofRatings] = claims(seed);
  const loads = [
    ...listLabelledSets().map(
      ({ name }) =>
        () =>
          labelledSet(name),
    ),
    ...[...ofNoise.tables, ...ofRatings.tables].map(([, load]) => load),
    letter,
  ];
  const lines = [];
  for (const load of loads) {
    const table = load();
    const ks = [];
    for (const factor of [1, ...FACTORS]) {
      const rows = Array.from({ length: table.rows }, (_, i) => table.scaledRow(i).map((x) => x * factor));
      ks.push((await ourFit(tableOfRows(table.name, rows), { seed })).k);
    }
    lines.push([`${table.name}, ${table.columns} columns`, ...ks]);
  }
  printTable([['', 'our k', ...FACTORS.map((factor) => `times ${factor.toExponential()}`)], ...lines]);
  const changed = lines.filter(([, ...ks]) => new Set(ks).size > 1).length;
  return verdict(`other units change k on ${changed} of ${lines.length}`, 0, changed === 0);
}

export async function run({ peers, folder, seed }) {
  const sklearn = peers ? sklearnPeer(folder) : undefined;
  if (peers) console.log(`  ${SWEEP_NOTE} It cannot give k = 1.`);
  const held = [];
  for (const claim of claims(seed)) {
    held.push(await checkClaim(claim, sklearn, seed));
    console.log();
  }
  held.push(await checkUnits(seed));
  return held.every(Boolean);
}
