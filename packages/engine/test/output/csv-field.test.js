import { text as textOf } from 'node:stream/consumers';
import { predictionsCsv } from '@pfkmeans/engine/output/formats/predictions';
import t from 'tap';

/** How predictions give back a cell. */
async function csvField(cell) {
  const batches = [{ start: 0, names: ['x'], cells: [[cell]], labels: [0], distances: [1] }];
  const csv = await textOf(predictionsCsv({ batches, result: { warnings: [] } }));
  return csv.slice('x,cluster,distance\n'.length, -',0,1\n'.length);
}

t.test('formulas become text, and numbers stay numbers', async (t) => {
  for (const same of ['', 'a-b', '-1.5', '+3', '-2e-7', '007']) t.equal(await csvField(same), same);
  for (const formula of ['=1+1', '-1+1', '-R$5', '+A1', '@SUM(A1)', '＝1'])
    t.equal(await csvField(formula), `'${formula}`);
  t.equal(await csvField('-1,5'), '"-1,5"');
  t.equal(await csvField(' =1'), "' =1");
  t.equal(await csvField('\tx'), `"'\tx"`);
});

t.test('what would split a field is quoted', async (t) => {
  for (const text of ['a,b', 'a;=1', 'a\nb', 'a\rb', ' a']) t.equal(await csvField(text), `"${text}"`);
  t.equal(await csvField('5" disk'), '"5"" disk"');
});
