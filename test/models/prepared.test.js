import { Readable } from 'node:stream';
import { clusterDistances, drift, fit, predict, prepareModel, reportPage } from 'pfkmeans';
import t from 'tap';
import { blobs, square } from '../support/fit-rows.js';

const points = blobs({ rows: 300, dims: 3, k: 4, apart: 2 });
const rows = points.map(([x, y, z]) => ({ x, y, z }));
const { model, report, labels } = await fit(rows, { k: 4, keepReport: true });

t.test('a prepared model gives what the model gives, whatever came before', async (t) => {
  const prepared = await prepareModel(model);
  const orders = ['xyz', 'zyx', 'yxz', 'xzy', 'zxy', 'yzx', 'xyz', 'zyx'];
  const whole = await predict(model, rows, { details: true });
  for (const [at, order] of orders.entries()) {
    const row = Object.fromEntries([...order].map((name) => [name, rows[at][name]]));
    const own = await predict(prepared, [row], { details: true });
    t.strictSame(
      [own.labels[0], own.distances[0], own.details.confidence[0]],
      [whole.labels[at], whole.distances[at], whole.details.confidence[at]],
    );
  }
  const far = [{ x: 1e9, y: 0, z: 0 }];
  const { warnings } = await predict(model, far);
  t.match(warnings, [/far outside/]);
  for (const _ of [1, 2]) t.strictSame((await predict(prepared, far)).warnings, warnings, 'nothing adds up');

  const lacking = rows.map(({ x, y }) => ({ x, y }));
  t.strictSame(await drift(prepared, lacking), await drift(model, lacking));
  await t.rejects(predict(prepared, lacking), { code: 'missing_column' });
  t.throws(() => prepared.scaledCenters[0].fill(0), TypeError, 'it cannot be changed');
  t.notOk(Object.isFrozen(model.scaledCenters), "the caller's own can");
});

t.test('a cluster is as far as its nearest cell', async (t) => {
  const cellClusters = [1, 0, 1, 0];
  const { format, table, missing, scale, distance, features, scaledCenters } = model;
  const joined = { format, table, missing, scale, distance, features, scaledCenters, cellClusters };
  const given = { ...joined, version: 3, metric: null, centers: model.centers.slice(0, 2) };
  const { distances, clusters } = await clusterDistances(given, [{ x: null, y: 1, z: 1 }, ...rows]);
  const toCluster = (point, cluster) =>
    Math.min(
      ...scaledCenters.flatMap((cell, at) => (cellClusters[at] === cluster ? square(point, cell) : [])),
    );
  const expected = points.flatMap((point) => [0, 1].map((cluster) => Math.sqrt(toCluster(point, cluster))));
  t.equal(clusters, 2);
  t.equal(distances.join(), [Number.NaN, Number.NaN, ...expected].join());
  await t.rejects(clusterDistances(given, [{ x: 1, y: 1 }]), { code: 'missing_column' });
});

t.test('a stream of bytes is a table', async (t) => {
  const streamOf = (text) => ({ stream: Readable.from([Buffer.from(text)]), name: 'orders' });
  t.strictSame((await predict(model, streamOf(`x,y,z\n${points.join('\n')}\n`))).labels, labels);
  await t.rejects(predict(model, streamOf('\0\0\0\x01\x02')), { message: /^orders / });
});

t.test('a report that was kept takes later names', async (t) => {
  const page = await reportPage(JSON.parse(JSON.stringify(report)), [null, 'Loyal']);
  const { result } = JSON.parse(/id="data">(.*?)<\/script>/s.exec(page)[1]);
  t.strictSame(result.names, [null, 'Loyal', null, null]);
});
