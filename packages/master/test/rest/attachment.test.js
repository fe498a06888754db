import t from 'tap';
import { attachment } from '../../dist/rest/contract/attachment.js';

t.test("any data set's name gives a plain file name", async (t) => {
  for (const [name, stem] of [
    ['exports/sales 2024.csv.gz', 'sales 2024'],
    ['C:\\data\\..\\a.xlsx', 'a'],
    ['parts/', 'parts'],
    ['a"; x=\r\n%41\u202e\ud800.csv', 'a_ x_41_'],
    ['..', 'table'],
    ['x'.repeat(1000), 'x'.repeat(50)],
  ])
    t.equal(attachment(name, '.csv'), `attachment; filename="${stem}.csv"`);
  t.equal(attachment('café.csv', '.csv'), `attachment; filename="caf_.csv"; filename*=UTF-8''caf%C3%A9.csv`);
});
