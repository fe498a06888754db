import { roundAlike } from '@pfkmeans/cli/output/numbers';
import { summary } from '@pfkmeans/cli/output/summary';
import t from 'tap';

const list = (length, item) => Array.from({ length }, (_, i) => item(i));

function summaryOf(k, columns) {
  const result = {
    k,
    rows: 1000 * k,
    skippedRows: 0,
    columns,
    ignoredColumns: [],
    centers: list(k, (cluster) => columns.map((_, column) => cluster + column / 7)),
    sizes: list(k, () => 1000),
    cost: 1,
    iterations: 1,
    converged: true,
    timings: { totalMs: 1 },
    kernel: 'avx2',
  };
  return summary(result, { scale: 'none' }, 80);
}

for (const k of [1, 3, 23, 1000]) {
  for (const width of [1, 3, 13, 768]) {
    t.test(`k = ${k} on ${width} columns`, async (t) => {
      const text = summaryOf(
        k,
        list(width, (i) => `feature_${i}`),
      );
      const lines = text.split('\n');
      t.ok(lines.length < 200 && lines.every((line) => line.length <= 80), 'is short and fits the width');
      const hidden = Number(text.match(/(\d+) more columns?/)?.[1] ?? 0);
      t.equal(text.match(/feature_\d+/g).length + hidden, width, 'each column is shown or counted');
      t.equal(text.includes('950 more clusters'), k === 1000);
    });
  }
}

t.test('wide letters keep the table straight', async (t) => {
  t.match(
    summaryOf(1, ['年齢年齢', 'y']),
    'share  年齢年齢       y\n0        1,000  100.0%         0  0.1429\n',
  );
});

t.test('rounding keeps different values apart', async (t) => {
  t.strictSame(roundAlike([5.9016, 6.85, -0.0001]), ['5.902', '6.850', '0.000']);
  t.strictSame(roundAlike([1e9, 1e9 + 1]), ['1,000,000,000.00', '1,000,000,001.00']);
  t.strictSame(roundAlike([1.5e-9, -3e-9]), ['1.500e-9', '-3.000e-9']);
  t.strictSame(roundAlike([1.7e308, -1.7e308]), ['1.700e+308', '-1.700e+308']);
});
