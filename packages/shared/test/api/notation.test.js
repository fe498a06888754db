import { sayValue } from '@pfkmeans/shared/api/notation';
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
