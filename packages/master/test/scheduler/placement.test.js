import { ok } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { Placement, rebalance } from '../../dist/scheduler/placement.js';

const workersOf = (...threads) => threads.map((count, i) => ({ id: `w${i}`, threads: count }));
const spansOf = (count) => Array.from({ length: count }, (_, i) => ({ start: i * 10, end: i * 10 + 10 }));
const request = (jobId, datasetId, spans) => ({ jobId, view: { datasetId }, spans });

t.test('spans are shared by threads, in runs', async (t) => {
  t.equal(rebalance(Array(8).fill(''), workersOf(1, 3)).join(), 'w0,w0,w1,w1,w1,w1,w1,w1');
});

t.test('only the spans of a worker that leaves, or for one that joins, move', async (t) => {
  const threads = fc.array(fc.integer({ min: 1, max: 8 }), { minLength: 2, maxLength: 6 });
  const property = fc.property(threads, fc.integer({ min: 1, max: 60 }), fc.nat(), (counts, spans, turn) => {
    const all = workersOf(...counts);
    const before = rebalance(Array(spans).fill(''), all);
    const left = rebalance(before, all.slice(1), turn);
    ok(left.every((owner, i) => owner !== 'w0' && (owner === before[i] || before[i] === 'w0')));
    const joined = rebalance(left, all, turn);
    ok(joined.every((owner, i) => owner === left[i] || owner === 'w0'));
  });
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }));
});

t.test('spans stay put for later tasks, tasks on some of them, and later jobs', async (t) => {
  const placement = new Placement();
  const workers = workersOf(2, 2, 2);
  const spans = spansOf(7);
  const owners = placement.owners(request('a', 'd', spans), workers);
  t.equal(new Set(owners).size, 3);
  t.strictSame(placement.owners(request('a', 'd', spans.slice(4)), workers), owners.slice(4));
  t.strictSame(placement.owners(request('a', 'd', spans), workers), owners);
  placement.release('a');
  placement.owners(request('b', 'other', spans), workers);
  t.strictSame(placement.owners(request('c', 'd', spansOf(7)), workers), owners);
});

t.test('data sets of one span go to different workers', async (t) => {
  const placement = new Placement();
  const workers = workersOf(1, 1);
  const owners = [...'abcdefgh'].flatMap((id) => placement.owners(request(id, id, spansOf(1)), workers));
  t.strictSame([...new Set(owners)].sort(), ['w0', 'w1']);
});

t.test('a later job, in another process, finds the spans where a change of workers left them', async (t) => {
  const [first, workers] = [new Placement(), workersOf(1, 1, 1)];
  const ownersBy = (placement, some) => placement.owners(request('a', 'd', spansOf(9)), some);
  ownersBy(first, workers.slice(1));
  const owners = ownersBy(first, workers);
  t.strictNotSame(ownersBy(new Placement(), workers), owners);
  t.strictSame(ownersBy(new Placement(first.settled()), workers), owners);
});
