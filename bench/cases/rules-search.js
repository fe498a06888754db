import { openTable, USUAL } from '../ablation.js';
import { ari } from '../ari.js';
import { printTable, verdict } from '../measure.js';
import { generatedTables, referenceTables } from '../search-tables.js';

export const title =
  "Each of the search's rules turned off in turn, on the reference tables and on generated ones";

const NEVER = Number.POSITIVE_INFINITY;

/** Rules that are not there for the ARI. They are run and listed, but not judged by it. */
const FOR_OTHER_ENDS = {
  'early end (time)': { 'SEPARATION.beyondDoubt': NEVER },
  'small first sample (time)': { 'SAMPLE.cells': USUAL.get('SAMPLE.cellsForMany') },
  'more fits of few rows (one k for any seed)': { 'SWEEP.starts.rows': 0, 'SWEEP.pairsOfHalves.rows': 0 },
  'a division has few segments (usable sizes)': { 'SWEEP.mostSegments': USUAL.get('SWEEP.mostK') },
  'a cloud is not cut by communities (usable sizes)': {
    'GRAPH.touching.valley': NEVER,
    'GRAPH.touching.slack': NEVER,
  },
  'no small clusters (usable sizes)': { 'SWEEP.smallest': 0 },
  'narrow rows with a peak get no graph (time)': { 'GRAPH.leastColumnsAtPeak': 0 },
  'the resolution stops rising (time)': { 'GRAPH.hopeful': 0 },
  // These tables have no texts or embeddings, on which `find-k-texts` and `embed-quality` show what these do.
  'k-means beside communities (texts)': { 'GRAPH.mostPlainK': 0 },
  'the finest of equal communities (texts)': { 'GRAPH.asGood': 1 },
  'idle columns (embeddings)': { 'UNITS.idle': 0 },
  'plainest preparation (a plain model)': { 'VERDICT.aboutAsWell': 2 },
};

/** The values that turn each rule off. */
export const RULES = {
  ...FOR_OTHER_ENDS,
  'far rows are drawn more often': { 'SAMPLE.byDistance': 0, 'SAMPLE.byCluster': 0 },
  'copies count once': { 'SAMPLE.copiesOverChance': NEVER },
  'copies by chance stay': { 'SAMPLE.copiesOverChance': 0 },
  'gaps borrow a value': { 'SAMPLE.donors': 0 },
  'few levels get no logarithm': { 'COLUMNS.mostLevels': 0 },
  'far groups are set aside': { 'FAR.rounds': 0 },
  'unrelated columns have no say': { 'RELATED.falseAlarm': NEVER },
  'clusters differ in more than one column of few values': { 'STEPS.apart': 0 },
  'clip wild values': { 'COLUMNS.wildBeyond': NEVER },
  'a far group is not clipped': { 'COLUMNS.farGroupRows': NEVER },
  logarithms: { 'COLUMNS.logGain': NEVER },
  'scale by range': { 'COLUMNS.widestRange': NEVER },
  'two-valued columns keep their gap': { 'COLUMNS.switchCell': 1 },
  'but not many of them': { 'COLUMNS.mostSwitches': NEVER },
  'values set apart keep their gaps': { 'COLUMNS.offGrid': 1 },
  'similar spreads': { 'UNITS.alike': 1 },
  'very different spreads': { 'UNITS.plausible': NEVER },
  'many numbered columns': { 'UNITS.manyColumns': NEVER },
  'weigh columns by their valleys': { 'VALLEYS.worthwhile': NEVER },
  'narrow axes do not count': { 'LIKELIHOOD.visibleShare': 0 },
  'price for few rows': { 'LIKELIHOOD.priceRows': 0 },
  'lone rows are no cluster': { 'LIKELIHOOD.fewestRows': 0 },
  'search from below': { 'LIKELIHOOD.ascent.share': 0 },
  'join pieces with no valley': { 'LIKELIHOOD.noValley': NEVER },
  'a peak needs sure valleys': { 'LIKELIHOOD.sureValley': -NEVER },
  'strays go to wider clusters': { 'REASSIGN.rounds': 0 },
  'one group is uncorrelated': { 'ONE_GROUP.eigenvalueMargin': NEVER },
  'one group is symmetric': { 'ONE_GROUP.skewnessMargin': NEVER },
  'thin axes are not tested': { 'ONE_GROUP.thinAxis': 0 },
  'few rows are not called one group': { 'ONE_GROUP.fewRows': 0 },
  'vote among good k': { 'SWEEP.votePower': 1000 },
  'learnt metric': { 'METRIC.shrinkage': 1 },
  'a hint of the likelihood wins': { 'VERDICT.close': NEVER },
  'finer clusters win': { 'VERDICT.finer': NEVER },
  'communities of neighbours': { 'GRAPH.leastColumns': NEVER },
};

/** A smaller change of the ARI is noise. Without classes, clusterings that agree this well are the same. */
const NOISE = 0.02;
const SAME = 0.9;

/** What a rule does to one table: `helps`, `harms`, `changes` where there are no classes to tell, or nothing. */
export function effectOf(on, off) {
  if (on.ari === undefined)
    return on.k !== off.k || ari(on.labels, off.labels) < SAME ? 'changes' : undefined;
  if (Math.abs(on.ari - off.ari) > NOISE) return on.ari > off.ari ? 'helps' : 'harms';
  if (on.k !== off.k && [on.k, off.k].includes(on.classes)) return on.k === on.classes ? 'helps' : 'harms';
  return undefined;
}

export async function run({ seed }) {
  const unknown = Object.values(RULES)
    .flatMap(Object.keys)
    .filter((path) => !USUAL.has(path));
  if (unknown.length > 0) throw new Error(`There is no parameter ${unknown.join(', ')}.`);
  const rules = Object.entries(RULES).map(([name, off]) => ({
    name,
    off,
    helps: [],
    harms: [],
    changes: [],
  }));
  const tables = [...referenceTables(), ...generatedTables(seed)];
  for (const table of tables) {
    const fit = await openTable(table, seed);
    const on = await fit();
    for (const rule of rules) rule[effectOf(on, await fit(rule.off))]?.push(table.name);
  }
  printTable([
    ['', 'helps', 'harms', 'changes', 'first that it helps'],
    ...rules.map(({ name, helps, harms, changes }) => [
      name,
      helps.length,
      harms.length,
      changes.length,
      helps.slice(0, 2).join(', '),
    ]),
  ]);
  console.log(
    `  Of ${tables.length} tables. helps, harms: the ARI moves by over ${NOISE}, or else k becomes right or wrong. changes: the table has no classes.`,
  );
  const idle = rules
    .filter(({ name, helps }) => helps.length < 2 && !(name in FOR_OTHER_ENDS))
    .map(({ name }) => name);
  return verdict(
    `rules that help fewer than two tables: ${idle.join('; ') || 'none'}`,
    'none',
    idle.length === 0,
  );
}
