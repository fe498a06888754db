import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitJson } from '../../test/support/pfk.js';
import { ami, ari } from '../ari.js';
import { printTable, verdict } from '../measure.js';
import { textSets } from '../tables.js';

export const title = 'The whole command with no option on labelled texts';

const SETS = ['banking', 'headlines', 'italian', 'news', 'programming'];
/** They played no part in the design of the encoder or of the search. */
const KEPT_ASIDE = ['headlines', 'news'];
const TARGET = { ami: 0.53, ari: 0.3 };

async function scored({ name, path }, { seed, folder }) {
  const output = join(folder, 'rows.jsonl');
  const { k } = await fitJson([path, '--label', 'label', '--seed', seed, '--output', output]);
  const rows = readFileSync(output, 'utf8').trim().split('\n').map(JSON.parse);
  const [classes, labels] = ['label', 'cluster'].map((column) => rows.map((row) => row[column] ?? 'none'));
  return { name, classes: new Set(classes).size, k, ami: ami(classes, labels), ari: ari(classes, labels) };
}

export async function run(context) {
  const all = [];
  for (const set of textSets(SETS)) all.push(await scored(set, context));
  const meanOf = (name, sets) => {
    const mean = (score) => sets.reduce((sum, set) => sum + set[score], 0) / sets.length;
    return sets.length > 0 ? [{ name, classes: '', k: '', ami: mean('ami'), ari: mean('ari') }] : [];
  };
  const aside = all.filter(({ name }) => KEPT_ASIDE.includes(name));
  const others = all.filter((set) => !aside.includes(set));
  const lines = [
    ...others,
    ...meanOf('mean of those', others),
    ...aside,
    ...meanOf('mean of those kept aside', aside),
  ];
  printTable([
    ['', 'classes', 'k', 'AMI', 'ARI'],
    ...lines.map((line) => [line.name, line.classes, line.k, line.ami.toFixed(3), line.ari.toFixed(3)]),
  ]);
  console.log('  Scores are over all rows, with those that were skipped as one more cluster.');
  const [mean] = meanOf('', all);
  return Object.entries(TARGET)
    .map(([score, least]) =>
      verdict(`the mean ${score.toUpperCase()} is ${mean[score].toFixed(3)}`, least, mean[score] >= least),
    )
    .every(Boolean);
}
