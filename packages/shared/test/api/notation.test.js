import { numbersAmong, roundAlike, sayShares, sayValue } from '@pfkmeans/shared/api/notation';
import t from 'tap';

process.env.TZ = 'Pacific/Honolulu';

const cycle = (period, origin, names) => ({ as: 'cycle', period, origin, names });
const levels = ['Disagree', 'Neutral', 'Agree'].map((name, i) => ({ name, value: i + 1 }));

t.test("a value is said in its column's terms", async (t) => {
  for (const [notation, value, said, span] of [
    [cycle(24, 0, 'clock'), 23.5, '23:30'],
    [cycle(24, 1, 'clock'), 24.5, '00:30'],
    [cycle(24, 0, 'clock'), 23.9999, '00:00'],
    [cycle(7, 0, 'weekday'), 4.2, 'Friday'],
    [cycle(7, 1, 'weekday'), 7.6, 'Monday'],
    [cycle(12, 1, 'month'), 12, 'December'],
    [cycle(360, 0, 'compass'), 47, 'NE'],
    [cycle(360, -180, 'compass'), -90, 'W'],
    [{ as: 'level', levels }, 2.6, 'Agree'],
    [{ as: 'date' }, 18_690.25, '2021-03-04'],
    [{ as: 'date' }, 18_690.25, '2021-03-04 06:00', 1],
    [{ as: 'share' }, 0.3247, '32%'],
    [{ as: 'share' }, 0.001, '<1%'],
    [{ as: 'share' }, 0.999, '>99%'],
    [{ as: 'share' }, 1 - 1e-16, '100%'],
    [{ as: 'latitude' }, -17.4323, '17.4°S'],
    [{ as: 'latitude' }, 48.856_613, '48.85661°N', 0.002],
    [{ as: 'longitude' }, 210, '150.0°W'],
  ])
    t.equal(sayValue(notation, value, { span }), said);
});

t.test('a column of numbers is rounded alike, and keeps different values apart', async (t) => {
  t.strictSame(roundAlike([5.9016, 6.85, -0.0001]), ['5.902', '6.850', '0.000']);
  t.strictSame(roundAlike([1e9, 1e9 + 1]), ['1,000,000,000.00', '1,000,000,001.00']);
  t.strictSame(roundAlike([1.5e-9, -3e-9]), ['1.500e-9', '-3.000e-9']);
  t.strictSame(roundAlike([1.7e308, -1.7e308]), ['1.700e+308', '-1.700e+308']);
});

t.test('single numbers have the digits that tell them apart, and years no separator', async (t) => {
  for (const [figures, said, step] of [
    [[5011.83, 5012.04], '5,011.83 5,012.04'],
    [[0, 5011.83, 5012.04], '0 5,011.8 5,012.0'],
    [[9, 0.125, 12_345.6], '9 0.125 12,346'],
    [[1.0001e-9, 1.0002e-9], '1.0001e-9 1.0002e-9'],
    [[46.899, 46.875], '46.9 46.9', 2],
    [[-4.331, 1e-17, 4.471], '-4.33 0.00 4.47', 0.2],
    [[1985, 2019], '1985 2019'],
    [[0, 1996, 9999], '0 1996 9999'],
    [[2019, 3500], '2,019 3,500'],
  ])
    t.equal(figures.map(numbersAmong(figures, 3, step)).join(' '), said);
  t.strictSame(sayShares(0.004, 0.001), ['0.4%', '0.1%']);
  t.strictSame(sayShares(0.472, 0.474), ['47%', '47%']);
});
