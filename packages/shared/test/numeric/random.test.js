import { isDrawn, permutation, streamOf, uniformAt } from '@pfkmeans/shared/numeric/random';
import t from 'tap';

t.test('draws are uniform, and independent between neighbouring rows and streams', async (t) => {
  const [a, b] = [streamOf(0, 'round/1'), streamOf(0, 'round/2')];
  const pairings = {
    rows: (i) => uniformAt(a, i + 1),
    streams: (i) => uniformAt(b, i),
    far: (i) => uniformAt(a, i + 2 ** 32),
  };
  for (const [name, other] of Object.entries(pairings)) {
    const cells = new Array(400).fill(0);
    for (let i = 0; i < 200_000; i++)
      cells[Math.floor(uniformAt(a, i) * 20) * 20 + Math.floor(other(i) * 20)]++;
    const chiSquare = cells.reduce((sum, count) => sum + (count - 500) ** 2 / 500, 0);
    // 399 degrees of freedom: mean 399, deviation 28.
    t.ok(Math.abs(chiSquare - 399) < 110, `${name}: chi-square ${chiSquare.toFixed(0)}`);
  }
});

t.test('a permutation visits every index once, out of order', async (t) => {
  for (const size of [1, 2, 5, 64, 65, 1000]) {
    const indexes = [...Array(size).keys()];
    const shuffled = indexes.map(permutation(streamOf(1, 'shuffle'), size));
    t.same(
      shuffled.toSorted((x, y) => x - y),
      indexes,
    );
    if (size > 5) t.notSame(shuffled, indexes);
  }
});

t.test('a row is drawn exactly when its number is below the chance', async (t) => {
  const stream = streamOf(3, 'sample');
  const wrong = Array.from({ length: 2000 }, (_, i) => i * 7_654_321).filter((index) => {
    const own = uniformAt(stream, index);
    const chances = [0, 0.3, own, own * (1 + 2 ** -50), 1];
    return chances.some((chance) => isDrawn(stream, index, chance) !== own < chance);
  });
  t.strictSame(wrong, []);
});
