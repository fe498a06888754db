import t from 'tap';
import { startCluster } from '../support/cluster.js';

t.setTimeout(300_000);

t.test("any data set's name gives a plain file name", async (t) => {
  const { api } = await startCluster(t, 1);
  async function dispositionOf(name) {
    const dataset = await api.upload('1,2\n3,4\n5,7\n', `?name=${encodeURIComponent(name)}`);
    const { id } = await api.finished((await api.submit(dataset.id, { k: 2 })).id);
    return (await api.send('GET', `/v1/jobs/${id}/table`)).headers.get('content-disposition');
  }
  for (const [name, stem] of [
    ['exports/sales 2024.csv.gz', 'sales 2024'],
    ['C:\\data\\..\\a.xlsx', 'a'],
    ['parts/', 'parts'],
    ['a"; x=\r\n%41\u202e.csv', 'a_ x_41_'],
    ['..', 'table'],
    ['x'.repeat(1000), 'x'.repeat(50)],
  ])
    t.equal(await dispositionOf(name), `attachment; filename="${stem}-clusters.csv"`);
  t.equal(
    await dispositionOf('café.csv'),
    `attachment; filename="caf_-clusters.csv"; filename*=UTF-8''caf%C3%A9-clusters.csv`,
  );
});
