import { pathToFileURL } from 'node:url';
import { importTable, inFolder, startImporters } from '../imports.js';
import { writeLargeCsv, writeLargeParquet } from '../large-files.js';
import { inTurn, median, printTable, seconds, verdict } from '../measure.js';
import { processorSeconds } from '../process-tree.js';
import { withServers } from '../processes.js';

export const title =
  'One file of 5,000,000 x 30 (1.2 GB as numbers), imported into a folder by one and by two workers of one thread';

const ROWS = 5_000_000;
const [LEAST_GAIN, MOST_SHARE] = [1.6, 0.1];

function contender({ master, workers, api }, path) {
  const clocks = () => [master, ...workers].map(({ pid }) => processorSeconds(pid));
  return {
    name: workers.length === 1 ? 'one worker' : 'two workers',
    async run() {
      const [before, began] = [clocks(), performance.now()];
      const id = await importTable(api, pathToFileURL(path).href);
      const ms = performance.now() - began;
      const [own, ...others] = clocks().map((clock, i) => clock - before[i]);
      const { rows } = await api.get(`/v1/datasets/${id}`);
      if (rows !== ROWS) throw new Error(`The import gave ${rows} rows.`);
      await api.send('DELETE', `/v1/datasets/${id}`);
      return { ms, own, theirs: others.reduce((a, b) => a + b) };
    },
  };
}

export async function run({ folder, rounds, seed }) {
  const met = [];
  for (const [format, write] of Object.entries({ CSV: writeLargeCsv, Parquet: writeLargeParquet })) {
    const path = await write(folder, ROWS, seed);
    const outcomes = await withServers(async (servers) => {
      const clusters = await Promise.all(
        [1, 2].map((count) => startImporters(servers, count, inFolder(folder))),
      );
      return inTurn(
        clusters.map((cluster) => contender(cluster, path)),
        rounds,
      );
    });
    const typical = ({ all }, figure) => median(all.map((round) => round[figure]));
    printTable([
      [format, 's', 'master, processor s', 'workers, processor s'],
      ...outcomes.map((outcome) => [
        outcome.name,
        seconds(outcome.ms),
        ...['own', 'theirs'].map((figure) => typical(outcome, figure).toFixed(2)),
      ]),
    ]);
    const [one, two] = outcomes;
    const gain = one.ms / two.ms;
    const share = median(two.all.map(({ own, theirs }) => own / (own + theirs)));
    met.push(
      verdict(
        `two workers are ${gain.toFixed(2)} times as fast`,
        `at least ${LEAST_GAIN}`,
        gain >= LEAST_GAIN,
      ),
      verdict(
        `the master has ${(100 * share).toFixed(1)}%`,
        `under ${100 * MOST_SHARE}%`,
        share < MOST_SHARE,
      ),
    );
  }
  return met.every(Boolean);
}
