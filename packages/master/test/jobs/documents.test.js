import fc from 'fast-check';
import t from 'tap';
import { inPieces, jsonChunks, PIECE_BYTES, storeDocument } from '../../dist/jobs/documents.js';

const holds = (t, property) => t.resolves(async () => fc.assert(property, { seed: 1, numRuns: 150 }));

t.test('jsonChunks gives the text of JSON.stringify', async (t) => {
  const value = fc.anything({ stringUnit: 'binary', maxDepth: 3 }).map((any) => ({ any, list: [any, any] }));
  await holds(
    t,
    fc.property(value, (data) => [...jsonChunks(data)].join('') === JSON.stringify(data)),
  );
});

t.test('inPieces keeps the bytes, and only the last piece is short', async (t) => {
  const chunks = fc.array(fc.oneof(fc.string({ unit: 'grapheme' }), fc.uint8Array()));
  const property = fc.asyncProperty(chunks, fc.integer({ min: 1, max: 20 }), async (given, size) => {
    const whole = Buffer.concat(given.map((chunk) => Buffer.from(chunk)));
    let count = 0;
    for await (const piece of inPieces(given, size))
      if (!whole.subarray(size * count, size * ++count).equals(piece)) return false;
    return count === Math.ceil(whole.length / size);
  });
  await holds(t, property);
});

t.test('a document goes in pieces from the size of one, and stops at the fence', async (t) => {
  const store = (bytes, accepted = true) =>
    storeDocument('result', [Buffer.alloc(bytes)], async () => accepted);
  t.equal((await store(PIECE_BYTES - 1)).stored.length, PIECE_BYTES - 1);
  t.strictSame(await store(PIECE_BYTES), { stored: 1, bytes: PIECE_BYTES });
  t.strictSame(await store(PIECE_BYTES + 1), { stored: 2, bytes: PIECE_BYTES + 1 });
  await t.rejects(store(PIECE_BYTES, false), { code: 'cancelled' });
});
