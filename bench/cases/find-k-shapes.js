import { SHAPES, tableOf } from '../../test/support/shapes.js';
import { ariWithoutNoise } from '../ari.js';
import { ourFit } from '../contenders.js';
import { printTable, seconds, verdict } from '../measure.js';
import { labelledSet, listLabelledSets } from '../tables.js';

export const title = 'Rings, spirals and bands, with no option';

/** A third of the public sets. The design did not use them, but jain and zigzag each led to one correction. */
const KEPT_ASIDE = ['chainlink', 'jain', 'smile', 'zigzag'];
const TARGET = { all: 0.93, aside: 0.84, generated: 0.93 };

async function score(name, table, seed) {
  const { k, shape, labels, rows, ms } = await ourFit(table, { seed });
  const classes = new Set(table.classes.filter((own) => Number(own) !== 0)).size;
  return { name, rows, classes, k, kind: shape.kind, ms, ari: ariWithoutNoise(table.classes, labels) };
}

export async function run({ seed }) {
  const names = process.env.BENCH_SETS?.split(',') ?? listLabelledSets('shapes').map(({ name }) => name);
  const [all, generated] = [[], []];
  for (const name of names) all.push(await score(name, labelledSet(name, 'shapes'), seed));
  for (const [name, recipe] of Object.entries(SHAPES)) {
    const { rows, classes } = tableOf(recipe, 100 + seed);
    generated.push(await score(name, { source: rows, classes }, seed));
  }
  printTable([
    ['', 'rows', 'classes', 'our k', 'shape', 'ARI', 's'],
    ...[...all, ...generated].map(({ name, rows, classes, k, kind, ari, ms }) => [
      KEPT_ASIDE.includes(name) ? `${name} +` : name,
      ...[rows, classes, k, kind, ari.toFixed(3), seconds(ms)],
    ]),
  ]);
  console.log('  +: kept aside. Rows that are labelled as noise are not scored.');
  return [
    ['public sets', all, TARGET.all],
    ['kept aside', all.filter(({ name }) => KEPT_ASIDE.includes(name)), TARGET.aside],
    ['generated sets', generated, TARGET.generated],
  ]
    .filter(([, some]) => some.length > 0)
    .map(([what, some, target]) => {
      const mean = some.reduce((sum, { ari }) => sum + ari, 0) / some.length;
      return verdict(
        `the mean ARI of the ${some.length} ${what} is ${mean.toFixed(3)}`,
        target,
        mean >= target,
      );
    })
    .every(Boolean);
}
