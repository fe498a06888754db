import t from 'tap';
import { logGain, logStepOf, logsHelpWithinGroups } from '../../../dist/select/columns/logs.js';
import { COLUMNS } from '../../../dist/select/parameters/parameters.js';
import { columnFrom, floats, identityTransform, list, randomSource, sampleOf } from '../support.js';

const noise = list(800, randomSource(3).normal);

t.test('a logarithm gains on log-normal amounts only', async (t) => {
  t.ok(logGain(columnFrom(noise.map(Math.exp))) > COLUMNS.logGain);
  t.ok(logGain(columnFrom(noise.map((x) => 6 + x))) < 0);
  t.equal(logGain(columnFrom(noise)), 0, 'a column with negative values is no amount');
});

t.test('zeros shift the logarithm by the first quartile of the rest', async (t) => {
  t.same(logStepOf(columnFrom([0, 0, 0, 1, 2, 3, 4])), { low: 0, shift: 2 });
  t.same(logStepOf(columnFrom([3, 4, 5])), { low: 3, shift: 0 });
});

t.test('equally wide groups are not helped, though their column is skewed', async (t) => {
  const plain = identityTransform(2);
  const logged = { ...plain, logShift: floats([0, Number.NaN]), factor: floats([10, 1]) };
  const helps = (amount) =>
    logsHelpWithinGroups(
      sampleOf(noise.map((x, i) => [amount(x, i), 50 * (i % 16)])),
      logged,
      plain,
      randomSource(1).uniform,
    );
  t.notOk(helps((x, i) => 5 + 1.5 ** (i % 16) + x));
  t.ok(helps((x, i) => 1.5 ** (i % 16) * (1 + x / 20)));
});
