import { MemoryBudget } from '@pfkmeans/shared/processes/memory-budget';
import t from 'tap';

const { signal } = new AbortController();

t.test('work that can pause gives way only where that helps, and then waits behind the rest', async (t) => {
  const budget = new MemoryBudget(100);
  const events = [];
  const claim = (name, asked) =>
    budget.claim(asked, signal).then((grant) => {
      events.push(name);
      return grant;
    });
  const pausing = { bytes: 30, light: true, giveWay: () => events.push('give way') };
  const paused = await claim('import', pausing);
  const first = await claim('first', { bytes: 60 });
  const second = claim('second', { bytes: 90 });
  t.strictSame(events, ['import', 'first']);
  first.release();
  t.equal(events.at(-1), 'give way');
  paused.release();
  const again = claim('import', pausing);
  const third = claim('third', { bytes: 80 });
  (await second).release();
  (await third).release();
  await again;
  t.strictSame(events.slice(3), ['second', 'third', 'import']);
});
