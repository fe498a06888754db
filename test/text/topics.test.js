// Clusters of texts are named by their words, and the axes of a text are never shown.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { fit } from 'pfkmeans';
import t from 'tap';
import { summary } from '../../packages/cli/dist/output/summary.js';
import { kinshipOf } from '../../packages/engine/dist/report/kinship.js';
import { blobs } from '../support/fit-rows.js';
import { besideVectors, messages, topicWords } from '../support/messages.js';
import { pfk } from '../support/pfk.js';

const namesOf = ({ evaluation }) => evaluation.clusters.map(({ name }) => name);
const wordsOf = (name) => name.split(', ');
const topicOf = (rows, { typicalRows }) => rows[typicalRows[0].row].topic;
/** Each list of texts is a cluster, by its vectors. */
const fitGroups = (...groups) =>
  fit(besideVectors(groups.flatMap((texts, topic) => texts.map((message) => ({ message, topic })))), {
    k: groups.length,
    label: 'topic',
  });

for (const language of ['english', 'italian', 'german', 'chinese']) {
  t.test(`${language}: a name has its topic's words, as they are written`, async (t) => {
    const [rows, words] = [messages(240, { language }), topicWords(language)];
    const { evaluation } = await fit(rows, { k: words.length, label: 'topic' });
    t.same(evaluation.topics, { columns: ['message'], rows: 240, sampled: false });
    for (const cluster of evaluation.clusters) {
      const own = words[topicOf(rows, cluster)];
      t.same(
        wordsOf(cluster.name).map((word) => own.includes(word)),
        [true, true, true],
        cluster.name,
      );
      t.same([cluster.namedBy, cluster.traits], [['message'], []]);
      t.same(
        cluster.typicalTexts,
        cluster.typicalRows.map(({ row }) => ({ row, text: rows[row].message })),
      );
    }
  });
}

t.test('phrases, capitals and shares', async (t) => {
  const { evaluation } = await fitGroups(
    [
      'I was charged twice.',
      'Charged twice again',
      'Why was I charged twice by PayPal?',
      'PayPal charges twice',
      'A refund',
    ],
    [
      'Verify my identity',
      'I cannot verify my identity',
      'You verify the identity',
      'Verify. Identity with PayPal',
    ],
  );
  t.same(evaluation.clusters[0].terms, [
    { term: 'charged twice', share: 0.8, otherShare: 0 },
    { term: 'PayPal', share: 0.4, otherShare: 0.25 },
  ]);
  t.same(evaluation.clusters[1].terms, [{ term: 'verify my identity', share: 0.75, otherShare: 0 }]);
});

t.test('a term is no piece of a word', async (t) => {
  t.same(
    namesOf(
      await fitGroups(['So my e-mail is gone', 'I got an e-mail'], ['I am in İzmir', 'It is İzmir for me']),
    ),
    ['e-mail', 'İzmir'],
  );
  const japanese = await fitGroups(
    ['パスワードの設定ができません', 'パスワードが違うので入れません'],
    ['荷物が遅れています', '私の荷物はどこですか'],
  );
  t.same(namesOf(japanese), ['パスワード', '荷物']);
});

t.test('weights count in the shares', async (t) => {
  const rows = [
    'a late parcel for me',
    'the parcel is lost',
    'where is the courier',
    'reset my old password',
    'a new password for me',
  ].map((message, row) => ({ message, topic: Number(row > 2), w: row === 2 ? 6 : 1 }));
  const { evaluation } = await fit(besideVectors(rows), { k: 2, label: 'topic', weight: 'w' });
  t.match(evaluation.clusters[0].terms[0], { term: 'parcel', share: 0.25 });
});

t.test('a long text is cut at its end, equal texts come once, and namesakes are told apart', async (t) => {
  const long = `${'The kettle leaks at the seam. '.repeat(40)}The end.`;
  const alike = ['red parcel', 'parcel, red', 'a late van', 'the van is late'].map(
    (text) => `So it is: ${text}`,
  );
  const result = await fitGroups(Array(5).fill(long), alike, alike, ['', '']);
  t.same(
    result.evaluation.clusters[0].typicalTexts.map(({ text }) => text),
    [`${long.slice(0, 999)}…`],
  );
  t.equal(new Set(namesOf(result)).size, 4);
  t.match(result.evaluation.clusters[3], { name: 'no clear difference', typicalTexts: { length: 0 } });
});

t.test('text beside vectors names their clusters, and a comment in a table does not', async (t) => {
  const rows = messages(200);
  const table = besideVectors(rows);
  const vectors = Object.keys(table[0]).filter((name) => /^e\d/.test(name));
  for (const options of [{}, { k: 4 }, { k: 4, exclude: ['message'] }, { k: 4, columns: vectors }]) {
    const result = await fit(table, { label: 'topic', ...options });
    t.same(result.columns, vectors);
    for (const cluster of result.evaluation.clusters)
      t.ok(wordsOf(cluster.name).every((word) => topicWords()[topicOf(rows, cluster)].includes(word)));
    t.match(result.warnings, options.k ? { length: 0 } : [/names the clusters of the vectors/]);
    t.notMatch(summary(result, {}, 100), /\be\d/);
  }
  const renamed = (name, value = (x) => x) =>
    table.map((row) => ({
      message: row.message,
      ...Object.fromEntries(vectors.map((own, j) => [name(j), value(row[own])])),
    }));
  for (const plain of [renamed((j) => `month_${j}`), renamed((j) => `q${j}`, Math.round)]) {
    const result = await fit(plain, { k: 4 });
    t.same(
      namesOf(result),
      namesOf(
        await fit(
          plain.map(({ message: _, ...row }) => row),
          { k: 4 },
        ),
      ),
    );
    t.equal(result.evaluation.topics, undefined);
  }
});

t.test('text that is one block among others shares the name, if it has a part', async (t) => {
  const rows = messages(400).map(({ message, topic }, row) => ({
    message,
    spend: 100 * (topic % 2) + (row % 7),
    visits: 100 * Number(row % 8 < 4) + (row % 5),
  }));
  const kinds = { message: 'text' };
  const both = await fit(rows, { k: 4, kinds, exclude: ['visits'], scale: 'standard' });
  for (const name of namesOf(both)) t.match(name, /^\w+, \w+, \w+; (high|low) spend$/);
  const text = summary(both, {}, 100);
  t.match(text, /^4 clusters in 400 rows and 2 columns.*^message +text +\d+%/ms);
  t.notMatch(text + both.warnings, /message\[/);
  t.same(namesOf(await fit(rows, { k: 2, kinds, exclude: ['spend'] })).sort(), ['high visits', 'low visits']);
});

t.test('many clusters get a line each, the largest first', async (t) => {
  const rows = blobs({ rows: 900, dims: 4, k: 150, apart: 30 });
  const numbers = await fit(rows, { centers: rows.slice(0, 150) });
  const topics = await fit(messages(600), { k: 30, label: 'topic' });
  for (const result of [numbers, topics]) {
    const lines = summary(result, {}, 100).split('\n');
    const listed = lines.slice(3, 3 + result.k).map((line) => line.split(/ +/, 2).map(Number));
    t.same(
      listed,
      [...result.sizes.entries()].sort((a, b) => b[1] - a[1]),
    );
    t.ok(lines.length < result.k + 80 && lines.every((line) => line.length <= 100));
  }
  t.equal(new Set(namesOf(topics).map((name) => wordsOf(name).sort().join())).size, 30);
});

t.test('the summary says which fine clusters lie in which coarse one', async (t) => {
  const result = await fitGroups(
    ...['parcel', 'invoice', 'courier'].map((word, i) =>
      Array(4 - i)
        .fill(0)
        .map((_, j) => `it is my ${word} ${j}`),
    ),
  );
  const offering = (sizes, clusters) => {
    const nesting = clusters.map((cluster, i) => ({ cluster, share: i === 0 ? 0.5 : 1 }));
    const alternatives = [{ k: sizes.length, reason: '', sizes, nesting }];
    return summary({ ...result, kSearch: { reason: '', alternatives } }, {}, 100);
  };
  t.match(
    offering([5, 4], [0, 1, 0]),
    'Group 0 (5 rows) holds 2 clusters, with 67% of their rows: 0 (parcel), 2 (courier)',
  );
  t.match(
    offering([3, 2, 2, 2], [1, 0, 2, 0]),
    'Cluster 0 (parcel) holds 2 clusters, with 100% of their rows: 2 and 2 rows',
  );
});

t.test('on the line of a map, neighbours are kin', async (t) => {
  const places = [50, 0, 11, 52, 1.5, 10];
  const { clusters, gaps } = kinshipOf(Float64Array.from(places), 1, [...places.keys()]);
  t.match(clusters.map((cluster) => places[cluster]).join(), /^(0,1.5,10,11,50,52|52,50,11,10,1.5,0)$/);
  t.equal(Math.abs(places[clusters[gaps.indexOf(5)]] - places[clusters[gaps.indexOf(5) + 1]]), 39);
});

t.test("the guide's example prints what the guide says", async (t) => {
  const cwd = fileURLToPath(new URL('../..', import.meta.url));
  const [, shown] = readFileSync(`${cwd}/docs/guide/text.md`, 'utf8').match(
    /^```text\n(5 clusters.*?)^```/ms,
  );
  const { stdout } = await pfk(['fit', 'examples/messages.txt'], { cwd });
  t.equal(stdout.slice(0, shown.length), shown);
});
