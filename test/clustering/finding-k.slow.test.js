import { readFileSync } from 'node:fs';
import { fit } from 'pfkmeans';
import t from 'tap';
import { ari } from '../../bench/ari.js';
import { fitRows, randomSource } from '../support/fit-rows.js';
import { needsData, referenceData } from '../support/reference-data.js';
import { TROUBLES } from '../support/troubles.js';

const SHAPES = [
  [2, 300],
  [3, 200],
  [5, 2000],
  [6, 900],
].map(([groups, rows], i) => ({ groups, rows, seed: 20 + i }));

for (const [name, make] of Object.entries(TROUBLES)) {
  t.test(name, async (t) => {
    // Standardised beside noise, more groups than this are lost even by k-means from their true centres.
    const mostGroups = name.endsWith('standardised') ? 5 : Number.POSITIVE_INFINITY;
    for (const shape of SHAPES.filter(({ groups }) => groups <= mostGroups)) {
      const { rows, labels, options, k, leastAri } = make(shape);
      const found = await fitRows(rows, options);
      t.ok(
        k.includes(found.k) && ari(labels, found.labels) >= leastAri,
        `${JSON.stringify(shape)}: k = ${found.k}`,
      );
    }
  });
}

for (const kind of ['normal', 'uniform']) {
  t.test(`${kind} noise is one group in at least 19 of 20 draws`, async (t) => {
    let ones = 0;
    for (let seed = 0; seed < 20; seed++) {
      const draw = randomSource(seed)[kind];
      const row = () => Array.from({ length: [2, 3, 6, 12][seed % 4] }, draw);
      ones += (await fitRows(Array.from({ length: [150, 500, 2000][seed % 3] }, row))).k === 1;
    }
    t.ok(ones >= 19, `${ones} of 20`);
  });
}

for (const name of ['country', 'mall', 'rfm', 'usarrests', 'wholesale']) {
  const file = `business/${name}.csv`;
  t.test(
    `${name} gets a few sizeable clusters, whatever the seed and the order`,
    needsData(file),
    async (t) => {
      const [header, ...lines] = readFileSync(referenceData(file), 'utf8').trimEnd().split(/\r?\n/);
      const { uniform } = randomSource(1);
      const shuffled = lines
        .map((line) => [uniform(), line])
        .sort(([a], [b]) => a - b)
        .map(([, line]) => line);
      const folder = t.testdir({ 'shuffled.csv': [header, ...shuffled].join('\n') });
      const results = [await fit(`${folder}/shuffled.csv`)];
      for (let seed = 0; seed < 5; seed++) results.push(await fit(referenceData(file), { seed }));
      const ks = results.map(({ k }) => k);
      const [least, most] = [Math.min(...ks), Math.max(...ks)];
      t.ok(least >= 2 && most <= 10 && most - least <= 1, `k = ${ks}`);
      t.ok(results.every(({ sizes, rows }) => Math.min(...sizes) >= rows / 100));
    },
  );
}
