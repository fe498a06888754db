import { getEventListeners } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { ChildDied } from '@pfkmeans/shared/processes/child';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import fc from 'fast-check';
import t from 'tap';
import { parseBody } from '../../dist/children/json-body.js';
import { inPieces, jsonChunks, PIECE_BYTES, storeDocument } from '../../dist/jobs/documents.js';
import { sendChunks } from '../../dist/rest/send-chunks.js';

const holds = (t, property) => t.resolves(async () => fc.assert(property, { seed: 1, numRuns: 150 }));

t.test('a budget is never overdrawn, starts nothing beside a quarantine, and forgets no claim', async (t) => {
  const claim = fc.record({
    bytes: fc.integer({ min: 1, max: 120 }),
    light: fc.boolean(),
    quarantine: fc.constantFrom(undefined, undefined, undefined, 'plain', 'strict'),
  });
  const moves = fc.array(fc.oneof(claim, claim, fc.nat()), { maxLength: 25, size: 'max' });
  const property = fc.asyncProperty(moves, async (list) => {
    const budget = new MemoryBudget(100, 10);
    const open = [];
    let lawful = true;
    const running = () => open.filter(({ grant }) => grant);
    function start(work, grant) {
      const others = running();
      const fits = others.reduce((sum, { bytes }) => sum + bytes, work.bytes) <= 100;
      lawful &&=
        others.length === 0 || (fits && work.quarantine !== 'strict' && !others.some((o) => o.quarantine));
      lawful &&= grant.alone === (others.length === 0);
      lawful &&= getEventListeners(work.stop.signal, 'abort').length === 0;
      work.grant = grant;
    }
    function end(index) {
      for (const { grant, stop } of open.splice(index, 1)) grant ? grant.release() : stop.abort();
    }
    for (const move of list) {
      if (typeof move === 'number') end(move % (open.length || 1));
      else {
        const work = { ...move, stop: new AbortController() };
        open.push(work);
        budget.claim(move, work.stop.signal).then(
          (grant) => start(work, grant),
          () => {},
        );
      }
      await turn();
    }
    for (; running().length > 0; await turn()) end(open.indexOf(running()[0]));
    return lawful && open.length === 0;
  });
  await holds(t, property);
});

t.test('light work passes heavy work, but cannot keep it waiting for ever', async (t) => {
  const budget = new MemoryBudget(100, 10);
  const grants = {};
  async function ask(name, bytes, light) {
    budget.claim({ bytes, light }, new AbortController().signal).then((grant) => (grants[name] = grant));
    await turn();
  }
  await ask('first', 60);
  await ask('whole', 100);
  await ask('later', 20);
  await ask('light', 10, true);
  grants.first.release();
  await ask('too late', 10, true);
  t.strictSame(Object.keys(grants), ['first', 'light']);
  grants.light.release();
  await turn();
  t.strictSame(Object.keys(grants), ['first', 'light', 'whole']);
});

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

t.test('parseBody counts exactly, whatever the strings hold and wherever the chunks end', async (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'"\\,[{é😀') });
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof({ maxDepth: 3 }, text, fc.array(tie('tree'), { maxLength: 3 }), fc.dictionary(text, text)),
  }));
  const isLeaf = (value) => typeof value === 'string';
  const sum = (value, count) => Object.values(value).reduce((total, item) => total + count(item), 0);
  const leaves = (value) => (isLeaf(value) ? 1 : Math.max(1, sum(value, leaves)));
  const holders = (value) => (isLeaf(value) ? 0 : 1 + sum(value, holders));
  const property = fc.asyncProperty(tree, fc.integer({ min: 1, max: 9 }), async (value, size) => {
    const json = JSON.stringify(value);
    const parse = (values, containers) =>
      parseBody(inPieces([json], size), { values, containers }).then(JSON.stringify, ({ code }) => code);
    const [values, containers] = [leaves(value), holders(value)];
    return (
      (await parse(values, containers)) === json &&
      (await parse(values - 1, containers)) === 'too_large' &&
      (await parse(values, containers - 1)) === 'too_large'
    );
  });
  await holds(t, property);
  await t.rejects(parseBody(inPieces(['{']), { values: 9, containers: 9 }), { code: 'invalid_request' });
});

t.test('an answer whose process dies before it has begun may be asked for again', async (t) => {
  async function* dying() {
    yield Buffer.from('row');
    throw new ChildDied('ended with SIGKILL');
  }
  await t.rejects(sendChunks(undefined, dying()), { code: 'unavailable', message: /SIGKILL/ });
});
