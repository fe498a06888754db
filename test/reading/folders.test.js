import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listSources } from '@pfkmeans/ingest/import/list-sources';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import { fit, predict } from 'pfkmeans';
import t from 'tap';

t.test('the columns of folders and of later files come back, and are clustered on request', async (t) => {
  const root = t.testdir({
    sales: {
      'year=2023': { 'code=1.50': { 'a.csv': 'x,y\n1.0,1\n9,9\n' } },
      'year=2024': { 'code=%3Dx%2Cy': { 'a.csv': 'y,note,x\n2,"a",1\n8,b,9\n' } },
    },
  });
  const [folder, output] = [join(root, 'sales'), join(root, 'out.csv')];
  const back = () => readFileSync(output, 'utf8').replace(/(,[^,\n]*){2}$/gm, '');
  const table = `x,y,year,code,note\n1.0,1,2023,1.50,\n9,9,2023,1.50,\n1,2,2024,"'=x,y","a"\n9,8,2024,"'=x,y",b\n`;
  const result = await fit(folder, { k: 2, output });
  t.equal(back(), table);
  t.strictSame(result.columns, ['x', 'y']);
  t.match(result.ignoredColumns, [
    { name: 'year', reason: 'folder' },
    { name: 'code', reason: 'folder' },
    {},
  ]);
  await predict(result.model, folder, { output });
  t.equal(back(), table);
  const asked = await fit(folder, { k: 2, kinds: { year: 'number' } });
  t.strictSame(asked.columns, ['x', 'y', 'year']);
  t.strictSame((await predict(asked.model, folder)).labels, asked.labels);
});

t.test('a key keeps its spelling in JSON', async (t) => {
  const root = t.testdir({ parts: { 'month=01': { a: '{"x":1}' }, 'month=12': { a: '{"x":2}' } } });
  const output = join(root, 'out.json');
  await fit(join(root, 'parts'), { k: 2, output });
  t.match(JSON.parse(readFileSync(output)), [{ month: '01' }, { month: '12' }]);
});

t.test('rows with no header meet a model by position, with or without their folders', async (t) => {
  const [first, second] = ['1,a,1\n9,b,9\n', '2,a,1\n8,b,9\n'];
  const root = t.testdir({ parts: { 'k=1': { a: first }, 'k=2': { a: second } }, flat: first + second });
  const paths = ['parts', 'flat'].map((name) => join(root, name));
  for (const fitted of paths) {
    const { model, labels } = await fit(fitted, { k: 2, header: false });
    for (const path of paths) t.strictSame((await predict(model, path, { header: false })).labels, labels);
  }
});

t.test('a log leads an import nowhere that is not allowed', async (t) => {
  const actions = [
    { protocol: { minReaderVersion: 1 } },
    { metaData: { schemaString: '{"fields":[]}' } },
    { add: { path: 'k=1/a.parquet' } },
  ];
  const log = { [`${'0'.repeat(20)}.json`]: actions.map((action) => JSON.stringify(action)).join('\n') };
  const root = t.testdir({
    table: { _delta_log: log, 'k=1': { 'a.parquet': '', 'removed.parquet': '' } },
    linked: { _delta_log: { ...log } },
    iceberg: { data: { '00000-0-5f0c6a52-7b1e-4d0a-9c3b-2e8f4a6d1b70.parquet': '' } },
    data: { 'a.parquet': '' },
  });
  const list = (allowed, path = allowed) =>
    listSources(allowedSources([pathToFileURL(join(root, allowed)).href]), [
      pathToFileURL(join(root, path)).href,
    ]);
  t.match(await list('table', 'table/k=1'), { files: { length: 1 }, notes: { warnings: { length: 0 } } });
  t.match(await list('table/k=1'), { files: { length: 2 }, notes: { warnings: [/is no allowed source/] } });
  t.match(await list('iceberg/data'), { notes: { warnings: [/is no allowed source/] } });
  t.same((await list('data')).notes.warnings, []);
  mkdirSync(join(root, 'linked/k=1'));
  symlinkSync(join(root, 'table/k=1/a.parquet'), join(root, 'linked/k=1/a.parquet'));
  await t.rejects(list('linked'), { code: 'source_not_allowed' });
});
