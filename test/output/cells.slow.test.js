// The reference files of CSV and JSON come back with every byte of every row. Parquet and workbooks have tests of their own.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { pfk } from '../support/pfk.js';
import { needsData, referenceData } from '../support/reference-data.js';

/** What is left of a file without the added columns. */
const ROWS_OF = {
  csv: (text) => text.replace(/,(?:cluster,distance|\d,[\d.e-]+)(?=\r?$)/gm, ''),
  json: (text) => text.replace(/,"cluster":\d,"distance":[\d.e-]+/g, ''),
};

t.test('embedded, through a master and by predict', needsData('cases/cells'), async (t) => {
  const cwd = t.testdir();
  const { master } = await startCluster(t, 1);
  for (const name of readdirSync(referenceData('cases/cells')).filter((own) => /\.(csv|json)$/.test(own))) {
    const [path, ending] = [referenceData(`cases/cells/${name}`), name.split('.').at(-1)];
    const fitting = ['fit', path, '--columns', 'width,height', '-k', 3, '--model', 'model.json'];
    for (const args of [fitting, [...fitting, '--server', master.url], ['predict', 'model.json', path]]) {
      const { status } = await pfk([...args, '--output', `back.${ending}`], { cwd });
      const back = ROWS_OF[ending](readFileSync(join(cwd, `back.${ending}`), 'utf8'));
      t.same([status, back], [0, readFileSync(path, 'utf8')], name);
    }
  }
});
