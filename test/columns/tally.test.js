// The task from which kinds are recognised, against a plain count.

import { ingest } from '@pfkmeans/ingest/ingest';
import { reduceResults } from '@pfkmeans/shared/tasks/reduce';
import { TaskRunner } from '@pfkmeans/worker/runner/task-runner';
import fc from 'fast-check';
import t from 'tap';
import { makeView } from '../../packages/engine/dist/space/view.js';
import { memoryStore } from '../support/memory-store.js';

const args = { columns: [0], words: 4, length: 20, ends: 3, onlyRows: new Float64Array(0) };

function counted(cells, isWanted) {
  return [...new Set(cells.filter(isWanted))]
    .sort((a, b) => (a < b ? -1 : 1))
    .map((value) => ({
      name: String(value),
      count: cells.filter((cell) => cell === value).length,
      first: cells.indexOf(value),
      last: cells.lastIndexOf(value),
    }));
}

function expected(cells) {
  const words = counted(cells, (cell) => typeof cell === 'string' && cell !== 'NA');
  const numbers = counted(cells, (cell) => typeof cell === 'number');
  const [manyWords, manyNumbers] = [words.length > args.words, numbers.length > 2 * args.ends];
  return {
    words: { values: manyWords ? [] : words, tooMany: manyWords },
    numbers: {
      values: manyNumbers ? [...numbers.slice(0, args.ends), ...numbers.slice(-args.ends)] : numbers,
      tooMany: manyNumbers,
    },
    blanks: { values: counted(cells, (cell) => cell === 'NA'), tooMany: false },
  };
}

t.test(
  'a tally is exact and bounded, however the rows are cut and in whatever order they are joined',
  async (t) => {
    const cellsUpTo = ([most, words]) =>
      fc.array(
        fc.oneof(
          fc.integer({ min: Math.min(0, 100 - most), max: most }),
          fc.constantFrom(null, 'NA', ...words),
        ),
        {
          maxLength: 200,
          size: 'max',
        },
      );
    const column = fc
      .tuple(fc.constantFrom(4, 40, 4000), fc.constantFrom('', 'ab', 'abcdef'))
      .chain(cellsUpTo);
    await fc.assert(
      fc.asyncProperty(column, fc.integer({ min: 1, max: 60 }), async (some, size) => {
        const cells = [1, ...some];
        const store = memoryStore();
        const input = { kind: 'rows', rows: cells.map((x) => ({ x })) };
        const table = await ingest(input, {}, (index, bytes) => store.put('rows', index, bytes));
        const view = makeView({ ...table, id: 'rows' }, [{ column: 0 }], { fill: new Float64Array(1) });
        const spans = Array.from({ length: Math.ceil(cells.length / size) }, (_, i) => ({
          start: i * size,
          end: Math.min(cells.length, (i + 1) * size),
        }));
        const runner = new TaskRunner({ store, threads: 1, batchCells: size });
        const run = (own) => runner.run({ jobId: 'job', view, spans: own, kind: 'tallyValues', args });
        const apart = [];
        for (const span of spans) apart.unshift(await run([span]));
        const wanted = JSON.stringify([expected(cells)]);
        return [await run(spans), reduceResults('tallyValues', args, apart)].every(
          ({ columns }) => JSON.stringify(columns) === wanted,
        );
      }),
      { seed: 5, numRuns: 60 },
    );
    t.pass('in every case');
  },
);
