import { logarithm } from '@pfkmeans/shared/numeric/logarithm';
import fc from 'fast-check';
import t from 'tap';

const near = (value, truth) => Math.abs(value - truth) <= 2 * Number.EPSILON * Math.abs(truth);

t.test("the values of Python's decimal module, which rounds correctly", async (t) => {
  const known = [
    [5e-324, -744.4400719213812],
    [1e-310, -713.8013788281542],
    [1e-5, -11.512925464970229],
    [0.7, -0.35667494393873245],
    [0.9999999999999999, -1.1102230246251565e-16],
    [1.0000000000000002, 2.2204460492503128e-16],
    [1.41, 0.34358970439007686],
    [1.4143, 0.34663470904431704],
    [3, 1.0986122886681098],
    [1234567.89, 14.026231580179926],
    [1e130, 299.33606208922595],
    [1.7976931348623157e308, 709.782712893384],
  ];
  for (const [x, truth] of known) t.ok(near(logarithm(x), truth), `log ${x}`);
  t.equal(logarithm(1), 0);
});

t.test("within a few units in the last place of the system's, at any size", async (t) => {
  const anywhere = fc.double({ min: Number.MIN_VALUE, max: Number.MAX_VALUE, noNaN: true });
  const aroundOne = fc.double({ min: 0.5, max: 2, noNaN: true });
  const law = fc.property(fc.oneof(anywhere, aroundOne), (x) => near(logarithm(x), Math.log(x)));
  t.doesNotThrow(() => fc.assert(law, { seed: 1, numRuns: 20_000 }));
});
