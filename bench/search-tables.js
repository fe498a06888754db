// Every table that the search for k is judged on, as `{ group, name, input(), options }`. Where a table has classes,
// `options.label` names their column.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomSource } from '../test/support/fit-rows.js';
import { mixture } from '../test/support/mixtures.js';
import { referenceData } from '../test/support/reference-data.js';
import { TROUBLES } from '../test/support/troubles.js';
import { wideGroups } from '../test/support/wide-groups.js';
import { Unavailable } from './unavailable.js';

const FOLDERS = {
  real: { label: 'label' },
  'find-k': { label: 'label' },
  overlap: { label: 'label' },
  shapes: { label: 'label' },
  mixed: { label: 'label' },
  business: {},
  paper: {},
  'cases/kinds': {},
  'cases/troubled': { label: 'truth' },
  '.': {},
};

/** `--missing mean --columns a,c` as the library takes it. */
function optionsOf(flags = '') {
  const value = { k: Number, columns: (list) => list.split(',') };
  const pairs = [...flags.matchAll(/--(\w+) (\S+)/g)];
  return Object.fromEntries(pairs.map(([, name, text]) => [name, (value[name] ?? String)(text)]));
}

export function referenceTables() {
  return Object.entries(FOLDERS).flatMap(([group, options]) => {
    const folder = referenceData(group);
    if (!existsSync(folder)) throw new Unavailable(`${folder} is absent.`);
    const cases = group === 'cases/troubled' ? JSON.parse(readFileSync(join(folder, 'expected.json'))) : [];
    return readdirSync(folder)
      .filter((file) => /\.csv(\.gz)?$/.test(file) && file !== 'expected.csv')
      .map((file) => ({
        group,
        name: join(group, file.replace(/\.csv.*/, '')),
        input: () => ({ kind: 'files', paths: [join(folder, file)] }),
        options: { ...options, ...optionsOf(cases.find((each) => each.file === file)?.options) },
      }));
  });
}

const KINDS = Object.entries({
  'equal, close': { gap: 2.5 },
  'sizes 1:10, spreads 1:4': { sizes: 10, spreads: 4 },
  'sizes 1:4, stretched 1:3': { sizes: 4, spreads: 2, stretch: 3, gap: 2.2 },
});

/** Gaussian mixtures as `{ name, k, dims, make() }`. The kinds take turns, so that each meets every k and every width. */
export function mixtures(seed) {
  const ks = [1, 2, 5, 12, 30, 100, 200];
  return [2, 3, 8, 32, 128].flatMap((dims, i, widths) =>
    ks.map((k, j) => {
      const [name, kind] = KINDS[(i + j) % KINDS.length];
      return {
        name,
        k,
        dims,
        make: () => mixture({ k, dims, seed: (seed * widths.length + i) * ks.length + j, ...kind }),
      };
    }),
  );
}

function generated(group, name, { rows, labels, options }) {
  const named = (row) =>
    Array.isArray(row) ? Object.fromEntries(row.map((value, j) => [`x${j}`, value])) : row;
  const input = () => ({
    kind: 'rows',
    rows: rows.map((row, i) => ({ ...named(row), truth: `g${labels[i]}` })),
  });
  return { group, name: `${group}/${name}`, input, options: { ...options, label: 'truth' } };
}

/** Kinds of table of which the reference data has one or none, so that a rule for them can show its worth. */
export function generatedTables(seed) {
  const { normal, uniform, below } = randomSource(seed);
  const table = (count, dims, label, value) => {
    const labels = Array.from({ length: count }, (_, i) => label(i));
    return { labels, rows: labels.map((own, i) => Array.from({ length: dims }, (_, j) => value(own, j, i))) };
  };
  const one = () => 0;
  const families = {
    gaussian: (n, d) => table(n, d, one, normal),
    'long gaussian': (n, d) => table(n, d, one, (_, j) => normal() * (j + 1)),
    box: (n, d) => table(n, d, one, uniform),
    ratings: (n, d) => table(n, d, one, () => 1 + below(5)),
    line: (n, d) => table(n, d, one, (_, j, i) => i * (j + 1)),
    overlap: (n, d) =>
      table(
        4 * n,
        d,
        (i) => i % 2,
        (own, j) => normal() + (j === 0 ? 2.8 * own : 0),
      ),
    halos: (n, d) =>
      table(
        n,
        d,
        (i) => i % 5,
        (own, j, i) => 40 * ((own >> j) & 1) + 40 * (j === 0) * (own & 4) + normal() * (i % 7 < 2 ? 4 : 1),
      ),
    copied: (n, d) => {
      const { rows } = table(n / 5, d, one, normal);
      return table(n, d, one, (_, j, i) => rows[i % rows.length][j]);
    },
    answers: (n, d) => table(n, d + 3, one, () => below(2)),
    'groups in ratings': (n, d) =>
      table(
        n,
        d,
        (i) => i % 2,
        (own) => Math.max(1, Math.min(7, Math.round(2.5 + 3 * own + 0.8 * normal()))),
      ),
    'rare flags': (n, d) =>
      table(
        n,
        d + 2,
        (i) => i % 2,
        (own, j) => (j < 2 ? 100 * (normal() + 3 * own) : Number(uniform() < 0.03)),
      ),
    'few rows that touch': (_, d) =>
      table(
        40,
        2 * d,
        (i) => i % 2,
        (own) => normal() + (2.2 * own) / Math.sqrt(d),
      ),
    'unequal groups that touch': (n, d) =>
      table(
        n / 2,
        2 * d,
        (i) => Number(i % 4 === 0),
        (own) => normal() + (2 * own) / Math.sqrt(d),
      ),
    'wide, in many units': (n, d) =>
      table(
        n / 2,
        16 + d,
        (i) => i % 2,
        (own, j) => (j < 4 ? 1000 * normal() : normal() + 2 * own),
      ),
    'groups too narrow for k-means': (n, d) => ({
      ...table(
        n,
        d + 1,
        (i) => i % 2,
        (own, j, i) => (j === 0 ? (i % 7) + normal() / 20 : 1e4 * (normal() + 4 * own)),
      ),
      options: { scale: 'none' },
    }),
    'small far group': (n, d) =>
      table(
        30 * n,
        d,
        (i) => Number(i < 20),
        (own) => normal() + 12 * own,
      ),
  };
  return [
    ...mixtures(seed)
      .filter(({ k, dims }) => k * dims <= 4000)
      .map(({ k, dims, make }) => generated('mixtures', `${k} in ${dims}`, make())),
    ...[30, 60].map((groups) =>
      generated(
        'wide',
        `${groups} that touch`,
        wideGroups({ families: 1, groups, rows: 30 * groups, dims: 24, axes: 8, seed }),
      ),
    ),
    ...[2, 4].map((axes) =>
      generated(
        'wide',
        `one on ${axes} axes`,
        wideGroups({ families: 1, groups: 1, rows: 2000, axes, seed }),
      ),
    ),
    ...Object.entries(TROUBLES).flatMap(([name, make]) =>
      [2, 3, 5].map((groups) =>
        generated(
          'troubles',
          `${name} ${groups}`,
          make({ groups, rows: 40 * groups ** 2, seed: seed + groups }),
        ),
      ),
    ),
    ...Object.entries(families).flatMap(([name, make]) =>
      [
        [300, 2],
        [2000, 3],
        [1000, 8],
      ].map(([rows, dims]) => generated('families', `${name} ${dims}`, make(rows, dims))),
    ),
  ];
}
