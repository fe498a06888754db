import { angleOf, cosine, sine, wrapAngle } from '@pfkmeans/shared/numeric/angles';
import fc from 'fast-check';
import t from 'tap';

const TURN = 2 * Math.PI;
const holds = (t, ...property) =>
  t.doesNotThrow(() => fc.assert(fc.property(...property), { seed: 1, numRuns: 10_000 }));
const periods = fc.constantFrom(1, 7, 12, 24, 360, 365.25, TURN);
/** Spread evenly, as the library's own floats are not. */
const shares = fc.integer({ min: -1e9, max: 1e9 }).map((n) => n / 1e9);

t.test("sine and cosine are within a few units in the last place of the system's", async (t) => {
  holds(t, shares, periods, (share, period) => {
    const [angle, radians] = [(share * period) / 2, (share * TURN) / 2];
    const errors = [sine(angle, period) - Math.sin(radians), cosine(angle, period) - Math.cos(radians)];
    return errors.every((error) => Math.abs(error) <= 4 * Number.EPSILON);
  });
  t.ok(Math.abs(sine(1e-200, TURN) / 1e-200 - 1) <= 2 * Number.EPSILON, 'a small angle keeps its digits');
});

t.test('quarter turns are exact, and whole turns change no bit', async (t) => {
  const quarters = [-270, -180, -90, 0, 90, 180, 270, 360];
  t.strictSame(
    quarters.map((angle) => sine(angle, 360)),
    [1, 0, -1, 0, 1, 0, -1, 0],
  );
  t.strictSame(
    quarters.map((angle) => cosine(angle, 360)),
    [0, -1, 0, 1, 0, -1, 0, 1],
  );
  t.equal(sine(23.5 + 24e9, 24), sine(23.5, 24));
  t.strictSame([sine(Number.NaN, 24), cosine(Number.NaN, 24)], [Number.NaN, Number.NaN]);
});

t.test("the angle of a point is within a few units in the last place of the system's", async (t) => {
  holds(t, shares, shares, fc.constantFrom(1, 1e-9, 1e9), (x, y, stretch) => {
    const truth = Math.atan2(y * stretch, x);
    return Math.abs(angleOf(x, y * stretch, TURN) - truth) <= 6 * Number.EPSILON * Math.abs(truth);
  });
  t.strictSame(
    [angleOf(0, 0, 24), angleOf(0, 2, 24), angleOf(-2, 0, 24), angleOf(0, -2, 24)],
    [0, 6, 12, -6],
  );
  t.strictSame([angleOf(Number.NaN, 1, 24), angleOf(1, Number.NaN, 24)], [Number.NaN, Number.NaN]);
});

t.test('an angle is brought into its range, and rounding does not send it to the far end', async (t) => {
  t.strictSame(
    [-0.5, 24, 49, -1e-15].map((hour) => wrapAngle(hour, 0, 24)),
    [23.5, 0, 1, 0],
  );
  t.strictSame(
    [0, -5, 1 - 1e-15].map((month) => wrapAngle(month, 1, 12)),
    [12, 7, 1],
  );
});
