import t from 'tap';
import { fitRows, randomSource } from '../../../../test/support/fit-rows.js';

const { uniform, normal } = randomSource(4);
const same = (x) => x;

/** Shares of `total`, added up again with every step rounded by `round`. */
function sumOfShares(total, round) {
  const parts = Array.from({ length: 7 }, uniform);
  const whole = parts.reduce((a, b) => a + b);
  return parts.reduce((sum, part) => round(sum + round((total * part) / whole)), 0);
}

const NOISE = {
  'float64 around 1': () => sumOfShares(1, same),
  'float64 around 1e20': () => sumOfShares(1e20, same),
  'float64 around -7.7': () => sumOfShares(-7.7, same),
  'float32 around 100': () => sumOfShares(100, Math.fround),
  'float32 around 1, as text': () => Number(sumOfShares(1, Math.fround).toPrecision(8)),
  'float64 residue': () => sumOfShares(100, same) - 100,
  'float64 residue, as text': () => Number((sumOfShares(1, same) - 1).toPrecision(15)),
  'float32 residue': () => sumOfShares(1, Math.fround) - 1,
};
const SIGNAL = {
  'x + 1e9': (x) => x + 1e9,
  'x / 1000 + 1e9': (x) => x / 1000 + 1e9,
  'x + 1e6 in float32': (x) => Math.fround(x / 10 + 1e6),
  microseconds: (x) => 1.7e15 + Math.round(x),
  latitudes: (x) => 52.5163 + x * 1e-6,
  'tiny units': (x) => x * 1e-19,
  'tiny steps': (x) => Math.round(x) * 1e-9,
};

const groups = Array.from({ length: 200 }, (_, i) => i % 2);
const apart = (group) => 10 * group + normal();
const findsGroups = ({ labels }) => labels.every((label, i) => (label === labels[0]) === (groups[i] === 0));

for (const scale of ['standard', 'minmax']) {
  t.test(`${scale} leaves noise small, and says so`, async (t) => {
    for (const [name, draw] of Object.entries(NOISE)) {
      const rows = groups.map((group) => ({ x: apart(group), total: draw() }));
      const [fit, without] = await Promise.all(
        ['x,total', 'x'].map((columns) => fitRows(rows, { k: 2, scale, columns })),
      );
      t.ok(findsGroups(fit) && Math.abs(fit.cost / without.cost - 1) < 1e-6, name);
      t.match(fit.warnings, [/"total" varies only by rounding noise/]);
    }
  });

  t.test(`${scale} scales a true small spread`, async (t) => {
    for (const [name, place] of Object.entries(SIGNAL)) {
      const fit = await fitRows(
        groups.map((group) => [place(apart(group))]),
        { k: 2, scale },
      );
      t.ok(findsGroups(fit) && fit.cost > 0.1 && fit.warnings.length === 0, name);
    }
  });

  t.test(`${scale} does not split a constant column at its filled gaps`, async (t) => {
    for (const constant of [7.7, 0.1, -1234.567, 1e-7 / 3]) {
      const rows = groups.map((group) => ({ x: apart(group), c: uniform() < 0.4 ? null : constant }));
      const fit = await fitRows(rows, { k: 2, scale, columns: 'x,c', missing: 'mean' });
      t.ok(findsGroups(fit));
      t.strictSame(
        [fit.evaluation.columnDeviations[1], fit.warnings.length],
        [0, 1],
        'the fill is the constant',
      );
    }
  });
}
