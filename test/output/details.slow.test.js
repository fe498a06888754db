import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, fit, predict } from 'pfkmeans';
import t from 'tap';
import { startCluster } from '../support/cluster.js';
import { randomSource } from '../support/fit-rows.js';
import { pfk } from '../support/pfk.js';
import { needsPython, runPython } from '../support/python.js';

const { normal } = randomSource(3);
const lines = Array.from(
  { length: 200 },
  (_, at) => `${(20 * (at % 2) + normal()).toFixed(2)},${normal().toFixed(2)},é`,
);
lines.splice(0, 2, '-30.00,0.10,é', ',0.20,é');
const folder = t.testdir({ 'in.csv': `"=größe, ""x""",y,Outlier\n${lines.join('\n')}\n` });
const [input, at] = [join(folder, 'in.csv'), (name) => join(folder, name)];
const OPTIONS = { k: 2, details: true };
const fitted = await fit(input, { ...OPTIONS, output: at('out.csv') });
const { details } = fitted;
const ADDED = [
  'cluster',
  'distance',
  'second_cluster',
  'confidence',
  'outlier_score',
  'outlier_2',
  'outlier_reason',
];
const read = (name) => readFileSync(at(name), 'utf8');

const addedTo = (row) =>
  fitted.labels[row] < 0
    ? ADDED.map(() => null)
    : [
        ...[
          fitted.labels,
          fitted.distances,
          details.secondCluster,
          details.confidence,
          details.outlierScore,
        ].map((list) => list[row]),
        details.outlier[row] === 1,
        details.outlierReason[row] || null,
      ];

t.test('CSV keeps the cells, and guards a reason as text', async (t) => {
  const [head, odd, skipped, usual] = read('out.csv').split('\n');
  t.ok(head.endsWith(`,Outlier,${ADDED}`));
  t.match(odd, /^-30\.00,0\.10,é,[^"]*,true,"'=größe, ""x"" is -30 \(usually [^"]*\)"$/);
  t.equal(skipped, ',0.20,é,,,,,,,');
  t.equal(usual, `${lines[2]},${addedTo(2)}`);
  t.match(fitted.warnings.join(), '"outlier" already');

  writeFileSync(at('model.json'), JSON.stringify(fitted.model));
  t.equal((await pfk(['predict', at('model.json'), input, '--details'])).stdout, read('out.csv'));
  const { stdout } = await pfk(['fit', input, '--k', 2, '--details', '--labels', '-']);
  t.match(
    stdout,
    /^row,cluster,distance,second_cluster,confidence,outlier_score,outlier,outlier_reason\n0,.*,true,"'=größe.*\n1,,,,,,,\n/,
  );
});

t.test('the summary names a gross error without being asked', async (t) => {
  t.match((await pfk(['fit', input, '--k', 2])).stdout, /^Odd rows +Row 0: =größe, "x" is -30 \(usually /m);
});

t.test('a fit of our own output says how to leave the added columns out', async (t) => {
  const noteOf = ({ warnings }) => warnings.find((own) => own.includes("an earlier fit's results"));
  t.notOk(noteOf(fitted));
  const exclude = /--exclude (.*)\.$/.exec(noteOf(await fit(at('out.csv'), { k: 2 })))[1].split(',');
  const again = await fit(at('out.csv'), { k: 2, exclude });
  t.strictSame(exclude, ADDED);
  t.strictSame(again.centers, fitted.centers);
  t.notOk(noteOf(again));
});

t.test('JSON has their types', async (t) => {
  await predict(fitted.model, input, { details: true, output: at('out.json') });
  t.strictSame(
    JSON.parse(read('out.json')).map((row) => ADDED.map((name) => row[name])),
    lines.map((_, row) => addedTo(row)),
  );
});

t.test('so have Parquet, copied or not, and a workbook', needsPython, async (t) => {
  await fit(input, { ...OPTIONS, output: at('out.parquet') });
  await fit(input, { ...OPTIONS, output: at('out.xlsx') });
  await predict(fitted.model, at('out.parquet'), { details: true, output: at('again.parquet') });
  const script = `
import json, sys, openpyxl, pyarrow.parquet as pq
tables = [pq.read_table(path) for path in sys.argv[1:3]]
sheet = openpyxl.load_workbook(sys.argv[3])["Table"]
print(json.dumps({
  "types": [[str(field.type) for field in table.schema][-7:] for table in tables],
  "rows": [[list(row.values())[-7:] for row in table.to_pylist()] for table in tables] + [[row[-7:] for row in sheet.values][1:]],
  "reason": sheet["J2"].data_type}))`;
  const { types, rows, reason } = runPython(script, ...['out.parquet', 'again.parquet', 'out.xlsx'].map(at));
  for (const own of types)
    t.strictSame(own, ['int32', 'double', 'int32', 'double', 'double', 'bool', 'string']);
  for (const own of rows)
    t.strictSame(
      own,
      lines.map((_, row) => addedTo(row)),
    );
  t.equal(reason, 's');
});

t.test('a cluster gives the same details, and keeps them with the job', async (t) => {
  const { master, api } = await startCluster(t);
  const remote = connect(master.url);
  const job = await remote.fit(input, { ...OPTIONS, partitions: 5, output: at('remote.csv') });
  t.strictSame([job.details, job.oddestRows, job.model], [details, fitted.oddestRows, fitted.model]);
  t.equal(read('remote.csv'), read('out.csv'));
  t.match(
    await api.get(`/v1/jobs/${job.jobId}/labels?details=false`),
    /^row,cluster,distance\n0,\d,[\d.]+\n/,
  );

  const plain = await remote.fit(input, { k: 2 });
  t.strictSame((await remote.predict(plain.jobId, input, { details: true })).details, details);
  const { body } = await api.send('POST', `/v1/jobs/${plain.jobId}/predict?details=true`, {
    json: [[-30, 0.1]],
  });
  t.match(body.details, { outlier: [true], outlierReason: [details.outlierReason[0]] });
  const refused = await api.send('GET', `/v1/jobs/${plain.jobId}/table?details=true`);
  t.match(refused, { status: 400, body: { detail: /Submit it again with details/ } });

  // So many values that the norms are learnt on a worker, and come in several batches.
  const values = Float64Array.from({ length: 4 * 70_000 }, (_, cell) => normal() + 3 * (cell % 8 < 4));
  const options = { ...OPTIONS, width: 4 };
  t.strictSame((await remote.fit(values, options)).details, (await fit(values, options)).details);
});
