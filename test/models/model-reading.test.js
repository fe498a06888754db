// What a model keeps of how its table was read.

import { fit, predict } from 'pfkmeans';
import t from 'tap';

const rows = ['1 kg', '2 kg', '9 kg', '8 kg', '3 kg'].map((w, i) => ({ w, h: [2, 3, 7, 8, -999][i] }));
const fitted = await fit(rows, { k: 2, na: '-999' });
const model = JSON.parse(JSON.stringify(fitted.model));

t.test("the fit's missing values are missing in new rows too", async (t) => {
  t.match(model, { version: 2, na: ['-999'] });
  t.equal(fitted.labels[4], -1);
  t.same((await predict(model, rows)).labels, fitted.labels);
});

t.test('new rows may leave the unit out, but may not state another', async (t) => {
  t.same([...(await predict(model, [{ w: 9, h: 7 }])).labels], [fitted.labels[2]]);
  await t.rejects(predict(model, [{ w: '1000 g', h: 2 }]), {
    message: /is in g, but the model was fitted in kg/,
  });
});
