import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { randomSource } from '../support/fit-rows.js';

const { normal, uniform, below } = randomSource(4);
const rowsOf = (count, money) =>
  Array.from({ length: count }, () => ({ money: money(), age: 30 + 15 * below(3) + normal() }));
const scaled = (rows, factor) => rows.map((row) => ({ ...row, money: factor * row.money }));
const farIn = async (model, rows) =>
  (await predict(model, rows)).warnings.filter((own) => own.includes('far outside'));
const usual = () => 50 * Math.exp(normal() / 2);

t.test('money in cents is named, whatever the preparation hides', async (t) => {
  for (const options of [{}, { scale: 'standard', log: 'money' }, { scale: 'auto' }]) {
    const { model } = await fit([...rowsOf(600, usual)], { k: 3, ...options });
    t.match(await farIn(model, [{ money: 5250, age: 45 }]), [
      /^Column "money" holds 5250 on row 1, far outside the [\d.]+ to [\d.]+ that the fit had/,
    ]);
    t.match(await farIn(model, scaled(rowsOf(2000, usual), 100)), [
      /in [\d,]+ rows of 2,000, the first on row/,
    ]);
    t.match(await farIn(model, scaled(rowsOf(20, usual), 0.01)), { length: 1 }, 'and the other way');
    t.same(await farIn(model, rowsOf(2000, usual)), []);
  }
});

t.test('one wild row among many', async (t) => {
  const level = () => 50 + 5 * normal();
  const { model } = await fit(rowsOf(2000, level), { k: 3 });
  t.match(await farIn(model, rowsOf(20_000, level).with(777, { money: 5000, age: 45 })), [
    /holds 5000 on row 778,/,
  ]);
});

t.test("heavy tails, and the fit's own rows", async (t) => {
  for (const money of [() => Math.exp(2 * normal()), () => 1 / uniform(), () => normal() / normal()]) {
    const rows = rowsOf(300, money);
    const { model } = await fit(rows, { k: 3, scale: 'standard' });
    t.same(await farIn(model, rowsOf(20_000, money)), []);
    t.same(await farIn(model, rows.sort((a, b) => b.money - a.money).slice(0, 12)), []);
    t.match(await farIn(model, scaled(rowsOf(300, money), 1000)), { length: 1 });
  }
});

t.test('a model with no baseline goes by its centres and scales', async (t) => {
  for (const [scale, rows] of [
    ['standard', 1],
    ['none', 20],
  ]) {
    const { baseline, ...model } = (await fit(rowsOf(600, usual), { k: 3, scale })).model;
    t.match(await farIn(model, scaled(rowsOf(rows, usual), 100)), [
      /"money" holds .* that the model's centres have/,
    ]);
    t.same(await farIn(model, rowsOf(2000, usual)), []);
  }
});
