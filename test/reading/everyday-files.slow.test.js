import { readFileSync } from 'node:fs';
import { connect, fit } from 'pfkmeans';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { pfk } from '../support/pfk.js';
import { needsData, referenceData } from '../support/reference-data.js';

const EXPECTED = 'cases/files/expected.json';
const PARQUET = { 'nation.impala': 25, 'non-std-kvm.fp-0.8.2': 1, repeated_no_annotation: 6 };

t.test('everyday files are read with no option, embedded and uploaded', needsData(EXPECTED), async (t) => {
  const { master, api } = await startCluster(t, 1);
  const remote = connect(master.url);
  for (const { file, rows, means } of JSON.parse(readFileSync(referenceData(EXPECTED)))) {
    const path = referenceData(`cases/files/${file}`);
    const [here, there] = [await fit(path, { k: 1 }), await remote.fit(path, { k: 1 })];
    const [center] = here.centers;
    t.ok(
      here.rows === rows &&
        center.length === means.length &&
        center.every((mean, j) => Math.abs(mean - means[j]) < 1e-5),
      file,
    );
    t.strictSame([there.rows, there.columns, there.centers], [here.rows, here.columns, here.centers]);
  }
  for (const [name, rows] of Object.entries(PARQUET))
    t.equal((await api.upload(readFileSync(referenceData(`cases/public/${name}.parquet`)))).rows, rows, name);
});

t.test('the help lists the formats', async (t) => {
  t.match((await pfk(['fit', '--help'])).stdout, /Formats:.*Parquet.*LIBSVM.*zstd/s);
});
