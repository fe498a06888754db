// Texts are clustered by their words, with nothing to download.
import { fit, predict, profile } from 'pfkmeans';
import t from 'tap';
import { messages } from '../support/messages.js';

const LABEL = { label: 'topic' };
const rows = messages(400);
const fitted = await fit(rows, { ...LABEL, k: 4 });

for (const [language, k] of Object.entries({ english: 4, italian: 3, german: 3, chinese: 3 })) {
  t.test(`${language}: free text alone needs no option`, async (t) => {
    const { evaluation, model, labels, warnings } = await fit(messages(300, { language }), LABEL);
    t.same([evaluation.clusters.length, evaluation.ari, warnings], [k, 1, []]);
    const fresh = await predict(JSON.parse(JSON.stringify(model)), messages(30, { language, seed: 2 }));
    t.same(fresh.labels, labels.slice(0, 30));
  });
}

t.test('forms of a word are one term, and fillers are none', async (t) => {
  const [{ terms }] = fitted.model.encodings;
  t.ok(terms.some((term) => term.split(' ').sort().join() === 'parcel,parcels'));
  t.notOk(terms.includes('the'));
  t.equal(fitted.model.version, 3);
});

t.test('case, order, width and web addresses do not move a text', async (t) => {
  const same = [
    'late parcel courier',
    'Courier: PARCEL late!',
    'ｌａｔｅ parcel courier https://shop.example/invoice',
  ];
  const { distances } = await predict(
    fitted.model,
    same.map((message) => ({ message })),
  );
  t.equal(new Set(distances).size, 1);
});

t.test('empty texts and those with no known word are reported, and are no topic', async (t) => {
  const odd = ['', null, '', 'the 12345', 'zyzzyva', '?!'].map((message) => ({ message, topic: 0 }));
  const result = await fit([...rows, ...odd], LABEL);
  t.same([result.k, result.skippedRows, [...result.labels.slice(-6)]], [4, 6, Array(6).fill(-1)]);
  t.match(result.warnings, [/lacks a text in 3 rows/, /3 texts of column "message" have no known word/]);
  const { labels, warnings } = await predict(result.model, [{ message: 'zyzzyva' }, rows[0]]);
  t.same([...labels], [-1, result.labels[0]]);
  t.match(warnings[0], /"zyzzyva" on row 1, which has no word that the model knows/);
  await t.rejects(fit([...rows, odd[4]], { ...LABEL, missing: 'error' }), { code: 'missing_value' });
  await t.rejects(fit([{ a: 'the 1' }, { a: 'of 2' }], { kinds: { a: 'text' } }), /holds no words/);
});

t.test('beside other columns, text waits to be asked for', async (t) => {
  const name = 'What went wrong, and when?';
  const table = rows.map(({ message, topic }, id) => ({
    id,
    [name]: message,
    spend: (id * 37) % 101,
    topic,
  }));
  const plain = await fit(table, LABEL);
  t.same(plain.columns, ['spend']);
  t.match(plain.warnings.join(), /is free text, .* --kind COLUMN=text/);
  t.match((await profile(table, LABEL)).columns[1], { kind: 'text', used: false, reason: 'text' });
  t.same((await fit(table, { ...LABEL, k: 4, columns: [name] })).labels, fitted.labels);
  t.same((await fit(table, { ...LABEL, k: 4, exclude: ['spend'] })).labels, fitted.labels);
  const ariAt = async (weight) => {
    const options = { kinds: { [name]: 'text' }, columnWeights: { [name]: weight }, scale: 'standard' };
    return (await fit(table, { ...LABEL, k: 4, ...options })).evaluation.ari;
  };
  t.equal(await ariAt(3), 1);
  t.ok((await ariAt(0.1)) < 0.1);
});

t.test('names, codes and e-mail addresses are no free text', async (t) => {
  const people = rows.map((_, i) => ({
    who: `Ann${'abcdefg'[i % 7]} Lee${i}`,
    mail: `a.b.c${i}@mail.example.org`,
  }));
  await t.rejects(fit(people), { code: 'no_numeric_columns' });
  await t.rejects(fit([{ x: 1 }, { x: 2 }], { kinds: { x: 'text' } }), /holds numbers, not words/);
});

t.test('a model whose vectors do not fit its terms is refused', async (t) => {
  const [encoding] = fitted.model.encodings;
  const model = { ...fitted.model, encodings: [{ ...encoding, terms: encoding.terms.slice(1) }] };
  await t.rejects(predict(model, rows), { code: 'invalid_model', message: /vectors/ });
});
