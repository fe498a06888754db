import assert from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { read } from '../support/tables.js';

const digits = (maxLength) => fc.string({ unit: fc.constantFrom(...'0123456789'), maxLength, size: 'max' });
const finite = fc.double({ noNaN: true, noDefaultInfinity: true });

/** The exact middle of two neighbouring floats, or one unit in the last place beside it. */
const nearTie = fc
  .tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.integer({ min: -18, max: 40 }), fc.bigInt(-1n, 1n))
  .map(([mantissa, power, nudge]) => {
    const whole = (2n * mantissa + 1n) * (power < 0 ? 5n : 2n) ** BigInt(Math.abs(power));
    return `${whole + nudge}e${Math.min(power, 0)}`;
  });

const spelled = fc.oneof(
  finite.map(String),
  fc.tuple(finite, fc.nat(32)).map(([value, places]) => value.toExponential(places)),
  fc.tuple(fc.constantFrom('', '-', '+'), fc.nat(), digits(12)).map(([s, a, b]) => `${s}${a}.${b}`),
  fc.tuple(digits(20), digits(20), fc.integer({ min: -340, max: 320 })).map(([a, b, e]) => `${a}.${b}1E${e}`),
  nearTie,
);

t.test('a cell gives the float64 that Number() gives, bare, padded or quoted', async (t) => {
  const edges = ['9007199254740993', '1e23', '-0', '.5', '5.', '4.9e-324', '0e999'];
  const texts = [...fc.sample(spelled, { seed: 1, numRuns: 50_000 }), ...edges].filter((text) =>
    Number.isFinite(+text),
  );
  const { rows } = await read(texts.map((text) => `${text}, ${text} ,"${text}"`).join('\n'));
  assert.deepEqual(
    rows,
    texts.map((text) => Array(3).fill(Number(text) + 0)),
  );
  t.ok(rows.length > 45_000);
});

t.test('anything else is no number', async (t) => {
  for (const text of ['-', '.', '-.', 'e5', '1e', '1e+', '1.2.3', '1e2.5', '0x10', '1 2', '--1']) {
    const { rows } = await read(`a,b\n1,1\n2,2\n3,${text}\n4,4\n`);
    t.not(typeof rows[2][1], 'number', text);
  }
});
