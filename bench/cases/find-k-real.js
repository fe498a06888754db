import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fitJson } from '../../test/support/pfk.js';
import { ari } from '../ari.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';
import { pythonPeer } from '../python.js';
import { labelledSet, listLabelledSets } from '../tables.js';

export const title = 'The whole command with no option on real tables, beside the textbook recipe';

/** A third of the tables, drawn at random, which played no part in the design of the search. */
const KEPT_ASIDE = ['cars', 'census', 'olive', 'romanglass', 'thyroid', 'waveform', 'weather', 'zoo'];
const TARGET = { ari: 0.65, ariWhenHigh: 0.75, shareHigh: 1 / 5 };

const meanAri = (outcomes, who) => outcomes.reduce((sum, each) => sum + each[who].ari, 0) / outcomes.length;

async function contest({ name, k }, script, { rounds, seed, folder }) {
  const { source, classes } = labelledSet(name, 'real');
  const path = join(folder, 'labels.csv');
  const [ours, textbook] = await inTurn(
    [
      timed('pfk fit', () => fitJson([source, '--label', 'label', '--seed', seed, '--labels', path])),
      timed('textbook', () => script({ path: source, seed, threads: 2 })),
    ],
    rounds,
  );
  const [, ...lines] = readFileSync(path, 'utf8').trim().split('\n');
  const labels = lines.map((line) => line.split(',')[1]);
  return {
    name,
    k,
    shape: `${ours.rows} x ${ours.columns.length}`,
    ours: { ...ours, ari: ari(classes, labels) },
    textbook: { ...textbook, ari: ari(classes, textbook.labels) },
  };
}

export async function run(context) {
  const script = pythonPeer('sklearn_textbook');
  const all = [];
  for (const set of listLabelledSets('real')) all.push(await contest(set, script, context));
  const cells = ({ k, ari, ms }) => [k, ari.toFixed(3), seconds(ms)];
  printTable([
    ['', 'rows x columns', 'classes', 'confidence', 'our k', 'ARI', 's', 'textbook k', 'ARI', 's'],
    ...all.map(({ name, shape, k, ours, textbook }) => [
      KEPT_ASIDE.includes(name) ? `${name} +` : name,
      shape,
      k,
      ours.kSearch.confidence,
      ...cells(ours),
      ...cells(textbook),
    ]),
  ]);
  console.log(
    '  +: kept aside. Times are of whole processes, with their imports and the reading of the file.',
  );
  console.log(
    '  textbook: standardise, k-means with 10 starts for k from 2 to 15, keep the best silhouette.',
  );

  const aside = all.filter(({ name }) => KEPT_ASIDE.includes(name));
  const high = all.filter(({ ours }) => ours.kSearch.confidence === 'high');
  const both = (some) =>
    `${meanAri(some, 'ours').toFixed(3)} against ${meanAri(some, 'textbook').toFixed(3)}`;
  const ratios = all.map(({ ours, textbook }) => textbook.ms / ours.ms);
  const [least, most] = [Math.min(...ratios), Math.max(...ratios)];
  return [
    verdict(`the mean ARI is ${both(all)}`, TARGET.ari, meanAri(all, 'ours') >= TARGET.ari),
    verdict(
      `on those kept aside, ${both(aside)}`,
      'no lower',
      meanAri(aside, 'ours') >= meanAri(aside, 'textbook'),
    ),
    verdict(
      `${high.length} of ${all.length} have high confidence`,
      'a fifth',
      high.length >= TARGET.shareHigh * all.length,
    ),
    verdict(
      `their mean ARI is ${meanAri(high, 'ours').toFixed(3)}`,
      TARGET.ariWhenHigh,
      meanAri(high, 'ours') >= TARGET.ariWhenHigh,
    ),
    verdict(`${least.toFixed(1)} to ${most.toFixed(1)} times as fast`, 'above 1 on each', least > 1),
  ].every(Boolean);
}
