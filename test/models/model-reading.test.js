// New rows are read as the rows of the fit were.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { stored } from '../support/every-kind.js';
import { needsData, referenceData } from '../support/reference-data.js';

const folder = t.testdir();
let files = 0;
function file(contents, ending = 'csv') {
  const path = join(folder, `${files++}.${ending}`);
  writeFileSync(path, contents);
  return path;
}
/** A fit whose first two rows are one cluster, and the other two another. */
async function twoPairs(contents, options) {
  const fitted = await fit(file(contents), { k: 2, ...options });
  const [low, , high] = fitted.labels;
  const run = async (text, more) => {
    const { labels, ...rest } = await predict(stored(fitted.model), file(text), more);
    return { sides: Array.from(labels, (label) => ({ [low]: 'low', [high]: 'high' })[label]), ...rest };
  };
  return { model: fitted.model, run };
}

t.test("the fit's missing values and units hold for new rows too", async (t) => {
  const rows = ['1 kg', '2 kg', '9 kg', '8 kg', '3 kg'].map((w, i) => ({ w, h: [2, 3, 7, 8, -999][i] }));
  const fitted = await fit(rows, { k: 2, na: '-999' });
  const model = stored(fitted.model);
  t.match(model, { version: 2, na: ['-999'] });
  t.equal(fitted.labels[4], -1);
  t.same((await predict(model, rows)).labels, fitted.labels);
  t.same((await fit(rows, { from: model })).labels, fitted.labels);
  t.same([...(await predict(model, [{ w: 9, h: 7 }])).labels], [fitted.labels[2]]);
  await t.rejects(predict(model, [{ w: '1000 g', h: 2 }]), {
    message: /is in g, but the model was fitted in kg/,
  });
});

t.test("the fit's decimal mark settles only what the new file does not", async (t) => {
  const german = await twoPairs('a\tb\n1,5\t1\n2,25\t2\n4.000,5\t1\n4.100\t2\n');
  t.match(await german.run('a\tb\n4.020\t1\n1,750\t1\n'), {
    sides: ['high', 'low'],
    warnings: { length: 0 },
  });
  t.strictSame((await german.run('a\tb\n4.020\t1\n1.75\t1\n')).sides, ['low', 'low']);
  t.strictSame((await german.run('a,b\n4.020,1\n')).sides, ['low'], 'another kind of file');
  const swiss = await twoPairs('a;b\n1.5;1\n2.25;2\n4000.5;1\n4100;2\n');
  t.strictSame((await swiss.run('a;b\n4.020;1\n')).sides, ['low']);
});

t.test("the fit's code page holds for text that is not UTF-8", async (t) => {
  for (const [encoding, name] of [
    ['windows-1250', 'šířka'],
    ['shift_jis', '表示'],
  ]) {
    const { run } = await twoPairs(iconv.encode(`${name},b\n1,1\n2,1\n50,1\n51,2\n`, encoding), { encoding });
    for (const own of [encoding, 'utf8', 'utf16'])
      t.match(
        await run(iconv.encode(`${name},b\n49,1\n`, own)),
        { sides: ['high'], warnings: { length: 0 } },
        own,
      );
  }
});

t.test('a sign that comes or goes is never passed over', async (t) => {
  const percent = await twoPairs('m,n\n10.5%,1\n12%,1\n80%,1\n82%,1\n');
  const output = join(folder, 'percent.csv');
  const bare = await percent.run('m,n\n10.5,1\n79,1\n', { output });
  t.match(bare, { sides: ['low', 'high'], warnings: [/read as percentages/] });
  t.strictSame(bare.distances, (await percent.run('m,n\n10.5%,1\n79%,1\n')).distances);
  t.match(readFileSync(output, 'utf8'), /\n10\.5,1,/);
  t.match(await percent.run('m,n\n0.105,1\n0.79,1\n'), {
    sides: ['low', 'high'],
    warnings: [/read as fractions/],
  });
  t.strictSame(
    (await fit(file('m,n\n11,1\n13,1\n70,1\n'), { from: percent.model })).refit.moves.flows.map(
      ({ rows }) => rows,
    ),
    [2, 1],
  );

  const dollars = await twoPairs('m,n\n$10,1\n$12,1\n$80,1\n$82,1\n');
  t.match((await dollars.run('m,n\n¥10,1\n')).warnings, ['is in ¥, but the model was fitted in $']);
  t.strictSame((await dollars.run('m,n\n10,1\n')).warnings, []);
  t.match((await (await twoPairs('m,n\n0,1\n12,1\n80,1\n82,1\n')).run('m,n\n80%,1\n')).warnings, [
    /has percent signs/,
  ]);
});

t.test('yes and no may be spelt in any way', async (t) => {
  for (const [no, yes, options] of [
    [0, 1, {}],
    [0, 1, { scale: 'auto', categorical: 'onehot' }],
    ['no', 'yes', { categorical: 'onehot' }],
    ['FALSE', 'TRUE', { scale: 'auto' }],
  ]) {
    const { run } = await twoPairs(`f,x\n${no},0.1\n${no},0.2\n${yes},0.1\n${yes},0.2\n`, {
      ...options,
      columnWeights: { f: 9 },
    });
    for (const pair of ['0 1', 'FALSE TRUE', 'N Y'])
      t.match(
        await run(`f,x\n${pair.replace(' ', ',0.1\n')},0.1\n`),
        { sides: ['low', 'high'], warnings: { length: 0 } },
        `${pair} after ${yes}`,
      );
  }
});

t.test('no row is dropped as a total', async (t) => {
  const rows = ['a,1,10', 'b,2,20', 'c,30,300', 'd,31,310'];
  const { model, run } = await twoPairs(`name,x,y\n${rows.join('\n')}\n`);
  for (const lines of [
    [...rows, 'Total,64,640'],
    ['Total,64,640', ...rows],
    [...rows, ',64,640'],
  ]) {
    const text = `name,x,y\n${lines.join('\n')}\n`;
    t.equal((await run(text)).rows, 5, lines.join(' '));
    const output = join(folder, 'total.xlsx');
    await run(text, { output });
    t.equal((await predict(model, output)).rows, 5, 'in a workbook');
    t.equal((await fit(file(text), { from: model })).rows, 4, 'but a fit leaves it out');
  }
});

t.test('a header with no rows gives a header with no rows', async (t) => {
  const { model, run } = await twoPairs('x,y\n1,1\n2,1\n50,1\n51,2\n');
  for (const ending of ['csv', 'xlsx', 'parquet', 'json']) {
    const output = join(folder, `empty.${ending}`);
    t.match(
      await run('id,y,x\n', { output }),
      { rows: 0, sides: { length: 0 }, warnings: { length: 0 } },
      ending,
    );
    if (ending === 'json') t.strictSame(JSON.parse(readFileSync(output, 'utf8')), []);
    else t.equal((await predict(model, output)).rows, 0, 'which can be read again');
  }
  t.equal(readFileSync(join(folder, 'empty.csv'), 'utf8'), 'id,y,x,cluster,distance\n');
  await t.rejects(run('id,z\n'), { code: 'missing_column' });
  await t.rejects(run(''), { code: 'empty_input' });
});

t.test('the reference cases', needsData('cases/predict'), async (t) => {
  const cases = JSON.parse(readFileSync(referenceData('cases/predict/expected.json'), 'utf8'));
  for (const [name, { clusters, warns, options }] of Object.entries(cases)) {
    const [flag, value] = options?.split(' ') ?? [];
    const path = referenceData(`cases/predict/${name}`);
    const { model } = await fit(path, { k: 3, scale: 'auto', ...(flag && { [flag.slice(2)]: value }) });
    const { labels, skippedRows, warnings } = await predict(
      stored(model),
      path.replace('-0.csv', '_new-0.csv'),
    );
    if (warns) t.ok(warnings.length > 0, name);
    else t.strictSame([new Set(labels).size, skippedRows, warnings], [clusters, 0, []], name);
  }
});
