import { startCluster } from '../../test/support/cluster.js';
import { lloydOnCluster } from '../cluster.js';
import { drawStart, lloydArguments, ourContender } from '../lloyd.js';
import { inTurn, median, printTable, verdict } from '../measure.js';
import { gaussianTable } from '../overlapping.js';
import { withServers } from '../processes.js';

export const title =
  "Lloyd's iterations on 1,000,000 x 32, k = 256, on workers of one thread that have the data cached";

const SHAPE = { rows: 1_000_000, columns: 32, k: 256 };
/** So few rows that an iteration is all messages. */
const TINY = { ...SHAPE, rows: 2000 };

export const run = ({ rounds, folder }) =>
  withServers(async (servers) => {
    const table = gaussianTable(folder, SHAPE);
    const contenders = [
      ourContender('embedded, 2 threads', lloydArguments(table, drawStart(table, SHAPE.k), folder)),
    ];
    let tiny;
    for (const workers of [1, 2]) {
      const { api } = await startCluster(servers, workers);
      const job = await lloydOnCluster(api, table, SHAPE.k);
      await job();
      contenders.push({ name: workers === 1 ? 'one worker' : 'two workers', run: () => job() });
      tiny = await lloydOnCluster(api, gaussianTable(folder, TINY), SHAPE.k);
    }
    const outcomes = await inTurn(contenders, rounds);
    printTable([
      ['', 'ms', 'range', 'cost'],
      ...outcomes.map(({ name, ms, range, cost }) => [
        name,
        ms.toFixed(0),
        range.map(Math.round).join('-'),
        cost,
      ]),
    ]);
    const [embedded, one, two] = outcomes;
    const steps = [];
    for (let round = 0; round < 10; round++)
      steps.push(...(await tiny({ partitions: 2 })).history.slice(1).map(({ ms }) => ms));
    const perRow = (1e6 * one.ms) / one.iterations / SHAPE.rows;
    console.log(
      `  An iteration takes ${perRow.toFixed(0)} ns a row on one thread, and ${median(steps).toFixed(2)} ms on two workers with ${TINY.rows} rows.`,
    );
    return [
      verdict(
        'the costs are equal to the bit',
        'equal',
        one.cost === embedded.cost && two.cost === embedded.cost,
      ),
      verdict(
        `two workers take ${(two.ms / embedded.ms).toFixed(2)} times the embedded time`,
        'at most 1.25',
        two.ms <= 1.25 * embedded.ms,
      ),
      verdict(
        `two workers are ${(one.ms / two.ms).toFixed(2)} times as fast as one`,
        1.7,
        one.ms >= 1.7 * two.ms,
      ),
    ].every(Boolean);
  });
