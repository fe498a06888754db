import t from 'tap';
import { csvField } from '../../dist/output/csv-field.js';

t.test('formulas become text, and numbers stay numbers', async (t) => {
  for (const same of ['', 'a-b', '-1.5', '+3', '-2e-7', '007']) t.equal(csvField(same), same);
  for (const formula of ['=1+1', '-1+1', '-R$5', '+A1', '@SUM(A1)', '＝1'])
    t.equal(csvField(formula), `'${formula}`);
  t.equal(csvField('-1,5'), '"-1,5"');
  t.equal(csvField(' =1'), "' =1");
  t.equal(csvField('\tx'), `"'\tx"`);
});

t.test('what would split a field is quoted', async (t) => {
  for (const text of ['a,b', 'a;=1', 'a\nb', 'a\rb', ' a']) t.equal(csvField(text), `"${text}"`);
  t.equal(csvField('5" disk'), '"5"" disk"');
});
