// Text has one answer, wherever its partitions are and however little memory there is.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { csvOf } from '../support/column-tables.js';
import { answerOf, fitRows } from '../support/fit-rows.js';
import { messages } from '../support/messages.js';
import { fitJson, pfk } from '../support/pfk.js';

/** More than the sample has, in two partitions, and with words that few texts share. */
const rows = messages(70_000).map(({ message, topic }, row) => ({
  message: row % 1000 ? `${message} item${(row * 7919) % 24_000}` : '',
  topic,
}));
const cwd = t.testdir({ 'in.csv': csvOf(rows) });
const FIT = ['in.csv', '--label', 'topic', '-k', 4];
const embedded = await fitJson([...FIT, '--model', 'here.json', '--output', 'here.csv'], { cwd });
const read = (name) => readFileSync(join(cwd, name), 'utf8');

t.test('the topics are found, and a vocabulary beyond the limit is told', async (t) => {
  t.same([embedded.evaluation.ari, embedded.skippedRows], [1, 70]);
  await pfk(['predict', 'here.json', 'in.csv', '--output', 'new.csv'], { cwd });
  t.equal(read('new.csv'), read('here.csv'));
  const wordy = Array.from({ length: 4200 }, (_, row) => ({
    words: Array.from({ length: 10 }, (_, at) => `w${(10 * row + at + 5 * (row >= 2100)) % 21_000}`).join(
      ' ',
    ),
  }));
  const result = await fitRows(wordy, { k: 2, kinds: { words: 'text' } });
  t.match(result.warnings.join(), /limited to its 20000 commonest words, so 1000 rarer/);
});

t.test('beyond memory, on one thread and in the TypeScript kernel', async (t) => {
  t.equal(answerOf(await fitJson([...FIT, '--memory-mb', 20, '--threads', 1], { cwd })), answerOf(embedded));
  const few = rows.slice(0, 5000);
  t.equal(
    answerOf(
      await fitRows(
        few,
        { k: 4, label: 'topic', partitions: 7 },
        { cacheBytes: 500_000, kernel: 'typescript' },
      ),
    ),
    answerOf(await fitRows(few, { k: 4, label: 'topic' })),
  );
});

t.test('on a cluster', async (t) => {
  const { master } = await startCluster(t);
  const flags = ['--server', master.url, '--partitions', 5, '--model', 'there.json'];
  t.equal(answerOf(await fitJson([...FIT, ...flags], { cwd })), answerOf(embedded));
  t.same(JSON.parse(read('there.json')), JSON.parse(read('here.json')));
});
