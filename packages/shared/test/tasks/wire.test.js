import { deepStrictEqual } from 'node:assert';
import { openWire, PROTO, WORK } from '@pfkmeans/shared/tasks/wire';
import fc from 'fast-check';
import t from 'tap';

const SCALARS = {
  // A view that starts inside its buffer, as a row of a matrix does.
  bytes: fc.float64Array({ minLength: 1 }).map((numbers) => numbers.subarray(1)),
  raw: fc.uint8Array({ minLength: 1 }).map((bytes) => Buffer.from(bytes)),
  double: fc.oneof(fc.double(), fc.constantFrom(0, -0, Number.NaN)),
  uint32: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
  sint32: fc.integer(),
  bool: fc.boolean(),
  string: fc.string({ unit: 'grapheme' }),
};

/** Any message of a type, so that a task is covered from the day that it is added. */
function anyMessage(type) {
  const fields = type.fieldsArray.map(({ name, repeated, resolvedType, type: scalar }) => {
    const value = resolvedType ? anyMessage(resolvedType) : SCALARS[name === 'raw' ? name : scalar];
    return [name, repeated ? fc.array(value, { maxLength: 3 }) : value];
  });
  const record = (entries) => fc.record(Object.fromEntries(entries), { noNullPrototype: true });
  return type.oneofsArray.length > 0 ? fc.oneof(...fields.map((field) => record([field]))) : record(fields);
}

for (const [name, encode, decode] of [
  ['Order', WORK.requestSerialize, WORK.requestDeserialize],
  ['Reply', WORK.responseSerialize, WORK.responseDeserialize],
]) {
  t.test(`any ${name} arrives as it was sent`, async (t) => {
    const property = fc.property(anyMessage(PROTO.lookupType(`pfkmeans.v1.${name}`)), (message) =>
      deepStrictEqual(decode(encode(message)), message),
    );
    t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 1500 }));
  });
}

t.test('fields that a sender leaves out arrive empty', async (t) => {
  const { run } = WORK.requestDeserialize(WORK.requestSerialize({ run: { task: { pairs: {} } } }));
  t.strictSame(run.task, {
    pairs: { points: new Float64Array(0), block: { start: 0, end: 0 }, weights: new Float64Array(0) },
  });
  t.strictSame([run.jobId, run.spans], ['', []]);
});

t.test('a large message goes in parts, and arrives whole wherever its arrays lie in it', async (t) => {
  const numbers = (length, from) => Float64Array.from({ length }, (_, i) => from + i / 3);
  const [sender, receiver] = [openWire().replies, openWire().replies];
  for (const lengths of [
    [400_000, 3],
    [5, 400_000],
    [200_000, 200_000],
    [17, 131_073],
  ]) {
    const moments = { sums: numbers(lengths[0], 1), counts: numbers(lengths[1], -7) };
    const pieces = sender.split({ done: { id: 1, result: { moments } } });
    const joined = pieces.map((piece) =>
      receiver.join(WORK.responseDeserialize(WORK.responseSerialize(piece))),
    );
    t.ok(pieces.length > 1 && joined.slice(0, -1).every((message) => message === undefined));
    t.doesNotThrow(() => deepStrictEqual(joined.at(-1).done.result.moments, moments));
  }
});

/** Sends results through the real codec, and gives each as it arrived with the bytes that it took. */
function resultStream() {
  const [sender, receiver] = [openWire().results, openWire().results];
  return (sent) => {
    const { rest: result, changes } = sender.take(sent, 250_000);
    const bytes = WORK.responseSerialize({ done: { id: 1, result, changes } });
    const { done } = WORK.responseDeserialize(bytes);
    receiver.restore(done.result, done.changes);
    return { result: done.result, bytes: bytes.length };
  };
}

t.test('of a large array, only what differs from the last is sent', async (t) => {
  const send = resultStream();
  const sums = Float64Array.from({ length: 100_001 }, (_, i) => 1 + i / 3);
  const counts = Float64Array.of(1, 2);
  const arrived = [];
  const step = (what, most, moments = { sums, counts }) => {
    const { result, bytes } = send({ moments });
    t.ok(bytes < most, `${what}: ${bytes} bytes`);
    arrived.push([result.moments, structuredClone(moments)]);
  };
  step('at first all', 810_000);
  step('then nothing', 200);
  sums.set([Number.NaN, 0], 255);
  sums[100_000] = 7;
  step('three blocks', 6200);
  sums[256] = -0;
  step('the sign of a zero', 2200);
  step('the same under another name', 200, { sums: counts, counts: sums });
  step('zeros', 200, { sums: new Float64Array(50_000), counts });
  t.doesNotThrow(() => {
    for (const [actual, expected] of arrived) deepStrictEqual(actual, expected);
  }, 'and no later change shows in an earlier array');
});

t.test('both ends forget the same arrays when they have too many', async (t) => {
  const send = resultStream();
  const arrays = [0, 1, 2].map((more) => new Float64Array(100_000 + more).fill(1 + more, 0, 1000));
  const sizes = [0, 1, 0, 2, 0, 1].map((at) => {
    const { result, bytes } = send({ moments: { sums: arrays[at] } });
    t.ok(Buffer.from(result.moments.sums.buffer).equals(Buffer.from(arrays[at].buffer)));
    return bytes > 8000;
  });
  t.strictSame(sizes, [true, true, false, true, false, true]);
});

t.test('a change that names no array is refused', async (t) => {
  const change = { key: 'a', dropped: [], length: 1, blocks: Float64Array.of(0), values: Float64Array.of(1) };
  for (const path of [[], ['moments'], ['__proto__', 'sums'], ['moments', 'other']])
    t.throws(() =>
      openWire().results.restore({ moments: { sums: new Float64Array() } }, [{ ...change, path }]),
    );
});
