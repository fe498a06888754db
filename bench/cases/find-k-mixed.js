import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomSource } from '../../test/support/fit-rows.js';
import { fitJson } from '../../test/support/pfk.js';
import { printTable, verdict } from '../measure.js';
import { labelledSet, listLabelledSets, readCsv } from '../tables.js';

export const title =
  'No option on tables of categories and gaps, and on tables of numbers that are given some';

/** Every third table from the second on, which played no part in the design of the search. */
const isKeptAside = (_, i) => i % 3 === 1;
const TARGET = { ari: 0.43, loss: 0.05 };
const BLANKED = 0.1;
/** The values of each random category. */
const NOISE = [2, 3, 4, 6, 10];

const meanAri = (fits) => fits.reduce((sum, { evaluation }) => sum + evaluation.ari, 0) / fits.length;

async function mixedTables(seed) {
  const fits = [];
  for (const { name, k } of listLabelledSets('mixed')) {
    const found = await fitJson([labelledSet(name, 'mixed').source, '--label', 'label', '--seed', seed]);
    fits.push({ ...found, name, classes: k });
  }
  printTable([
    ['', 'rows', 'skipped', 'classes', 'k', 'confidence', 'ARI'],
    ...fits.map(({ name, rows, skippedRows, classes, k, kSearch, evaluation }, i) => [
      isKeptAside(name, i) ? `${name} +` : name,
      ...[rows, skippedRows, classes, k, kSearch.confidence, evaluation.ari.toFixed(3)],
    ]),
  ]);
  const others = fits.filter((each, i) => !isKeptAside(each, i));
  console.log(
    `  +: kept aside, with a mean ARI of ${meanAri(fits.filter(isKeptAside)).toFixed(3)}; the others have ${meanAri(others).toFixed(3)}.`,
  );
  const skipped = fits.reduce((sum, { skippedRows }) => sum + skippedRows, 0);
  return [
    verdict(`the mean ARI is ${meanAri(fits).toFixed(3)}`, TARGET.ari, meanAri(fits) >= TARGET.ari),
    verdict(`${skipped} rows are skipped`, 0, skipped === 0),
  ];
}

async function spoiltTables(seed, folder) {
  const { uniform, below } = randomSource(seed);
  const spoilers = {
    'as they are': (table) => table,
    'with five random categories': ({ names, lines }) => ({
      names: [...names, ...NOISE.map((_, j) => `extra_${'abcde'[j]}`)],
      lines: lines.map((cells) => [...cells, ...NOISE.map((count) => `kind ${'abcdefghij'[below(count)]}`)]),
    }),
    'with a tenth of the cells blank': ({ names, lines }) => ({
      names,
      lines: lines.map((cells) =>
        cells.map((cell, j) => (names[j] !== 'label' && uniform() < BLANKED ? '' : cell)),
      ),
    }),
  };
  const path = join(folder, 'table.csv');
  const means = [];
  for (const [how, spoil] of Object.entries(spoilers)) {
    const fits = [];
    for (const { name } of listLabelledSets('real')) {
      const { names, lines } = spoil(readCsv(`real/${name}.csv.gz`));
      writeFileSync(path, [names, ...lines].map((cells) => `${cells.join()}\n`).join(''));
      fits.push(await fitJson([path, '--label', 'label', '--seed', seed]));
    }
    means.push({ how, ari: meanAri(fits) });
  }
  const [plain, ...spoilt] = means;
  return spoilt.map(({ how, ari }) =>
    verdict(
      `the tables of numbers ${how} have a mean ARI of ${ari.toFixed(3)}, against ${plain.ari.toFixed(3)}`,
      `under ${TARGET.loss} less`,
      plain.ari - ari < TARGET.loss,
    ),
  );
}

export async function run({ seed, folder }) {
  return [...(await mixedTables(seed)), ...(await spoiltTables(seed, folder))].every(Boolean);
}
