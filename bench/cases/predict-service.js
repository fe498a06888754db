import { spawn } from 'node:child_process';
import { Client } from 'undici';
import { fit } from '../../packages/cli/dist/index.js';
import { blobs } from '../../test/support/fit-rows.js';
import { supervise } from '../../test/support/process.js';
import { startDeployment, uploadRows } from '../master.js';
import { median, printTable, verdict } from '../measure.js';
import { withServers } from '../processes.js';

export const title = 'One row by REST: by the size of the model, under load, and beside downloads';

const [COLUMNS, SMALL_COLUMNS, DOWNLOADS, CONNECTIONS, SECONDS, ASKS] = [300, 4, 12, 64, 2, 200];
const JSON_POST = { method: 'POST', headers: { 'content-type': 'application/json' } };
const EMPTY_ROUTE = `require('fastify')().post('/', async () => ({})).listen({ host: '127.0.0.1', port: 0 }).then(console.log)`;

/** Sends requests one after another on one connection, for as long as `goesOn` says. Gives their times. */
async function inARow({ url, body }, goesOn) {
  const { origin, pathname: path } = new URL(url);
  const [client, times] = [new Client(origin), []];
  while (goesOn(times.length)) {
    const began = performance.now();
    // The plainest way that undici has, so that the server sets the pace.
    await new Promise((onComplete, onError) => {
      const onHeaders = (status) => status === 200 || onError(new Error(`${url} answered ${status}.`));
      client.dispatch(
        { path, body, ...JSON_POST },
        { onConnect() {}, onHeaders, onData: () => true, onComplete, onError },
      );
    });
    times.push(performance.now() - began);
  }
  await client.close();
  return times;
}

const latency = async (target) => median(await inARow(target, (done) => done < ASKS));

async function perSecond(target) {
  const began = performance.now();
  const goesOn = () => performance.now() - began < 1000 * SECONDS;
  const all = await Promise.all(Array.from({ length: CONNECTIONS }, () => inARow(target, goesOn)));
  return (1000 * all.flat().length) / (performance.now() - began);
}

/** In a process of its own, whose work is not taken for the master's. It says when the first bytes have come. */
const downloader = (url) => `
  let begun = 0;
  for (let i = 0; i < ${DOWNLOADS}; i++) (async () => {
    for (let first = true; ; ) {
      const response = await fetch(${JSON.stringify(url)});
      if (!response.ok) process.exit(1);
      for await (const _ of response.body) if (first && !(first = false) && ++begun === ${DOWNLOADS}) console.log('all under way');
    }
  })();`;

export function run({ rounds, seed, folder }) {
  return withServers(async (servers) => {
    const { master, api } = await startDeployment(servers, ['--max-requests-per-second', 0]);
    const start = (code, scope = servers) =>
      supervise(scope, spawn(process.execPath, ['-e', code], { cwd: import.meta.dirname }));
    async function serve(k, dims) {
      const rows = blobs({ rows: 4096, dims, k, seed }).map((row) =>
        Object.fromEntries(row.map((x, j) => [`c${j}`, x])),
      );
      const path = `/v1/models/k${k}x${dims}`;
      await api.send('PUT', path, { json: (await fit(rows, { k, maxIter: 2, refine: false })).model });
      return { url: `${master.url}${path}/predict`, body: JSON.stringify([rows[0]]) };
    }
    const [few, many, small] = [
      await serve(3, COLUMNS),
      await serve(2048, COLUMNS),
      await serve(3, SMALL_COLUMNS),
    ];
    const empty = { ...small, url: (await start(EMPTY_ROUTE).line(/http.*/))[0] };
    const { id } = await uploadRows(
      api,
      folder,
      { recipe: 'gaussians', rows: 500_000, columns: 16, clusters: 5, gap: 8 },
      seed,
    );
    const job = await api.finished((await api.submit(id, { k: 5 })).id);

    const beside = () =>
      withServers(async (scope) => {
        const downloads = start(downloader(`${master.url}/v1/jobs/${job.id}/table?format=parquet`), scope);
        await downloads.line(/all under way/);
        const ms = await latency(small);
        if ((await downloads.stop()) !== null) throw new Error('A download failed.');
        return ms;
      });
    const medians = async (measures) => {
      const all = measures.map(() => []);
      // The first round warms up.
      for (let round = 0; round <= rounds; round++)
        for (const [i, measure] of measures.entries()) all[i].push(await measure());
      return all.map((values) => median(values.slice(1)));
    };
    const [ours, theirs] = await medians([small, empty].map((own) => () => perSecond(own)));
    const [ofFew, ofMany, idle] = await medians([few, many, small].map((own) => () => latency(own)));
    const [busy] = await medians([beside]);

    printTable([
      ['one row', 'ms', 'requests a second'],
      [`k = 3, ${COLUMNS} columns`, ofFew.toFixed(2), ''],
      [`k = 2,048, ${COLUMNS} columns`, ofMany.toFixed(2), ''],
      [`k = 3, ${SMALL_COLUMNS} columns`, idle.toFixed(2), Math.round(ours)],
      [`the same beside ${DOWNLOADS} Parquet downloads`, busy.toFixed(2), ''],
      ['an empty Fastify route', '', Math.round(theirs)],
    ]);
    return [
      verdict(
        `k = 2,048 takes ${(ofMany / ofFew).toFixed(2)} times as long as k = 3`,
        'at most 2',
        ofMany <= 2 * ofFew,
      ),
      verdict(
        `${(ours / theirs).toFixed(2)} of the empty route's requests a second`,
        'at least 0.5',
        2 * ours >= theirs,
      ),
      verdict(
        `beside downloads it takes ${(busy / idle).toFixed(2)} times as long`,
        'at most 5',
        busy <= 5 * idle,
      ),
    ].every(Boolean);
  });
}
