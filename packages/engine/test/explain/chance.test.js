import t from 'tap';
import { fisherTest, tTest } from '../../dist/explain/chance.js';

const choose = (n, r) => (r === 0 ? 1 : (choose(n - 1, r - 1) * n) / r);

t.test("Fisher's test is the hypergeometric tail", async (t) => {
  for (const [a, n, b, m] of [
    [4, 4, 0, 4],
    [1, 1, 1, 99],
    [9, 12, 7, 40],
    [70, 100, 45, 90],
  ]) {
    let p = 0;
    for (let x = a; x <= Math.min(n, a + b); x++)
      p += (choose(n, x) * choose(m, a + b - x)) / choose(n + m, a + b);
    const logP = fisherTest({ share: a / n, rows: n }, { share: b / m, rows: m });
    t.ok(Math.abs(logP - Math.log(p)) < 0.002, `${a} of ${n} against ${b} of ${m}`);
  }
  t.equal(fisherTest({ share: 0.1, rows: 100 }, { share: 0.9, rows: 100 }), 0, 'it is one-sided');
});

t.test('the t test is a little above the p-value of the tables', async (t) => {
  for (const [df, value, p] of [
    [2, 9.925, 0.01],
    [10, 4.587, 0.001],
    [120, 3.373, 0.001],
    [1e6, 4.892, 1e-6],
  ]) {
    const ratio = Math.exp(tTest(3 * value, 9, df)) / p;
    t.ok(ratio > 0.999 && ratio < 1.2, `${df} degrees of freedom`);
  }
  t.equal(tTest(5, 0, 0), 0, 'nothing is known without a degree of freedom');
});
