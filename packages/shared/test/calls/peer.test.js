import { getEventListeners, once } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { deserialize, serialize } from 'node:v8';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { Peer } from '@pfkmeans/shared/calls/peer';
import fc from 'fast-check';
import t from 'tap';

/** Two ends whose messages are copied and delayed, as between processes. */
function line(operations) {
  const to = (end) => (message) => {
    const bytes = serialize(message);
    setImmediate(() => ends[end].receive(deserialize(bytes)));
  };
  const ends = { caller: new Peer(to('server')), server: new Peer(to('caller'), operations) };
  async function leftOpen() {
    for (let turns = 0; turns < 5; turns++) await turn();
    return ends.caller.open + ends.server.open + Number(ends.caller.busy);
  }
  return { ...ends, leftOpen };
}

async function* streamOf(items, onClose = () => {}) {
  try {
    yield* items;
  } finally {
    onClose();
  }
}

async function listOf(stream) {
  const items = [];
  for await (const item of stream) items.push(item);
  return items;
}

t.test('callbacks go both ways, and calls at once are kept apart', async (t) => {
  const { caller, leftOpen } = line({
    twice: async ({ x, deep: { apply } }) => apply({ x, add: (y) => x + y }),
  });
  const apply = async ({ x, add }) => add(x);
  const { signal } = new AbortController();
  const calls = [1, 2, 3].map((x) => caller.call('twice', { x, deep: { apply } }, signal));
  t.strictSame(await Promise.all(calls), [2, 4, 6]);
  t.equal(await leftOpen(), 0);
  t.equal(getEventListeners(signal, 'abort').length, 0);
});

t.test("a form's files come back whole and in order, with none asked for early", async (t) => {
  const files = fc.array(fc.array(fc.uint8Array({ maxLength: 5 }), { maxLength: 4 }), { maxLength: 4 });
  const property = fc.asyncProperty(files, async (sent) => {
    const { caller, leftOpen } = line({
      async join({ form }) {
        const chunks = [];
        for await (const { body } of form) chunks.push(...(await listOf(body)));
        return streamOf(chunks);
      },
    });
    let early = false;
    async function* form() {
      for (const chunks of sent) {
        let read = false;
        yield { body: streamOf(chunks, () => (read = true)) };
        early ||= !read;
      }
    }
    const done = new AbortController();
    const back = await listOf(await caller.call('join', { form: form() }, done.signal));
    done.abort();
    return !early && back.join('|') === sent.flat().join('|') && (await leftOpen()) === 0;
  });
  await t.resolves(fc.assert(property, { seed: 1, numRuns: 60 }));
});

t.test('a stream that is left half read is closed at its source', async (t) => {
  const closed = [];
  const { caller, leftOpen } = line({
    async first({ left, dropped }) {
      for await (const _ of left) break;
      await dropped[Symbol.asyncIterator]().next();
      return [...closed];
    },
  });
  const stream = (name) => streamOf([1, 2, 3], () => closed.push(name));
  t.strictSame(await caller.call('first', { left: stream('left'), dropped: stream('dropped') }), ['left']);
  t.equal(await leftOpen(), 0);
  t.strictSame(closed, ['left', 'dropped']);
});

t.test('errors keep their code, from operations, callbacks and streams', async (t) => {
  const { caller, leftOpen } = line({
    run: async ({ work }) => work(),
    read: ({ stream }) => listOf(stream),
    uncopyable: async () => [() => {}],
  });
  const fail = () => Promise.reject(new PfkError('too_large', 'Too much.'));
  async function* broken() {
    yield Uint8Array.of(1);
    await fail();
  }
  await t.rejects(caller.call('run', { work: fail }), { code: 'too_large', status: 413 });
  await t.rejects(caller.call('read', { stream: broken() }), { code: 'too_large' });
  await t.rejects(caller.call('run', {}), { name: 'TypeError' });
  await t.rejects(caller.call('toString', {}), /There is no toString/);
  await t.rejects(caller.call('uncopyable', {}), /cloned/);
  await t.rejects(caller.call('run', { list: [() => {}] }), /cloned/);
  t.equal(await leftOpen(), 0);
});

t.test('a lent signal aborts with its reason, before the call or during it', async (t) => {
  const { caller, leftOpen } = line({
    async wait({ lent, begun }) {
      await Promise.all([lent.aborted || once(lent, 'abort'), begun()]);
      return lent.reason.code;
    },
  });
  const lender = new AbortController();
  const begun = () => lender.abort(new PfkError('unavailable', 'Stopping.'));
  for (const when of ['during', 'before'])
    t.equal(await caller.call('wait', { lent: lender.signal, begun }), 'unavailable', when);
  t.equal(await leftOpen(), 0);
  t.equal(getEventListeners(lender.signal, 'abort').length, 0);
});

t.test('a call that is given up ends at once, and its loans with it', async (t) => {
  let [late, uses] = [undefined, 0];
  const { caller, leftOpen } = line({
    async wait({ use }, signal) {
      await Promise.all([once(signal, 'abort'), use().catch(() => {})]);
      late = await use().catch(({ code }) => code);
    },
  });
  const stop = new AbortController();
  const use = () => stop.abort(new Error(`Enough after ${++uses}.`));
  await t.rejects(caller.call('wait', { use }, stop.signal), /Enough after 1/);
  t.equal(await leftOpen(), 0);
  t.strictSame([late, uses], ['cancelled', 1]);
});

t.test('a closed line rejects calls and streams, under way or later', async (t) => {
  const { caller } = line({ never: () => new Promise(() => {}), count: async () => streamOf([1, 2]) });
  const stream = await caller.call('count', {}, new AbortController().signal);
  const waiting = caller.call('never', {});
  caller.close(new Error('Gone.'));
  await t.rejects(waiting, /Gone/);
  await t.rejects(listOf(stream), /Gone/);
  await t.rejects(caller.call('count', {}), /Gone/);
  t.strictSame([caller.open, caller.busy], [0, false]);
});
