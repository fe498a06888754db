import { readFileSync, rmSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { answerOfJob, fitByCommand } from '../../test/support/long-job.js';
import { NO_S3, startS3 } from '../../test/support/s3.js';
import { importTable, inFolder, startImporters } from '../imports.js';
import { writeLargeCsv, writeLargeParquet } from '../large-files.js';
import { ended } from '../master.js';
import { printTable, seconds, verdict } from '../measure.js';
import { watchMemory } from '../process-tree.js';
import { withServers } from '../processes.js';
import { Unavailable } from '../unavailable.js';
import { writeRows } from '../whole.js';

export const title = '1.2 GB of rows, imported and clustered by two workers beside a Redis of 64 MB';

const MOST_MB = 500;
const OPTIONS = { k: 20 };
const MATRIX = { recipe: 'gaussians', rows: 10_000_000, columns: 30, clusters: 20, gap: 8 };
/** As float64, these too are 1.2 GB. */
const ROWS = 5_000_000;

const viaFolder = async (_servers, folder, path) => ({ ...inFolder(folder), url: pathToFileURL(path).href });

async function viaBucket(servers, _folder, path) {
  const { bucket, env, put } = await startS3(servers);
  const key = `in/${basename(path)}`;
  await put(key, readFileSync(path));
  return { sources: `s3://${bucket}/in`, store: `s3://${bucket}/store`, url: `s3://${bucket}/${key}`, env };
}

const TABLES = [
  ['.npy, folder', (folder, seed) => writeRows(folder, MATRIX, seed), viaFolder],
  ['CSV, bucket', (folder, seed) => writeLargeCsv(folder, ROWS, seed), viaBucket],
  ['Parquet, bucket', (folder, seed) => writeLargeParquet(folder, ROWS, seed), viaBucket],
];

function onCluster(folder, path, via) {
  return withServers(async (servers) => {
    const place = await via(servers, folder, path);
    const { master, api } = await startImporters(servers, 2, place);
    const [peak, began] = [watchMemory(master.pid), performance.now()];
    const datasetId = await importTable(api, place.url);
    const imported = performance.now();
    const { id } = await api.submit(datasetId, OPTIONS);
    await ended(master.url, id);
    const ms = [imported - began, performance.now() - imported];
    return { ms, answer: await answerOfJob(api, id), megabytes: peak() };
  });
}

export async function run({ folder, seed }) {
  if (NO_S3) throw new Unavailable(NO_S3);
  const results = [];
  for (const [name, write, via] of TABLES) {
    const path = await write(folder, seed);
    const { answer, ...seen } = await onCluster(folder, path, via);
    const same = isDeepStrictEqual(answer, await fitByCommand(folder, path, OPTIONS));
    results.push({ name, same, bytes: statSync(path).size, ...seen });
    rmSync(path);
  }
  printTable([
    ['source and store', 'file, GB', 'import, s', 'job, s', 'master, peak MB'],
    ...results.map(({ name, bytes, ms, megabytes }) => [
      name,
      (bytes / 1e9).toFixed(2),
      ...ms.map(seconds),
      Math.round(megabytes),
    ]),
  ]);
  const peak = Math.round(Math.max(...results.map(({ megabytes }) => megabytes)));
  const same = results.filter((result) => result.same).length;
  return [
    verdict(
      `${same} gave the result and labels of an embedded run`,
      `all ${TABLES.length}`,
      same === TABLES.length,
    ),
    verdict(`the master held at most ${peak} MB`, `under ${MOST_MB}`, peak < MOST_MB),
  ].every(Boolean);
}
