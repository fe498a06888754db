import { getEventListeners } from 'node:events';
import { setImmediate as turn } from 'node:timers/promises';
import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import fc from 'fast-check';
import t from 'tap';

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
