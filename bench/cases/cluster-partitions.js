import { startCluster } from '../../test/support/cluster.js';
import { lloydOnCluster } from '../cluster.js';
import { kddCup } from '../kdd.js';
import { inTurn, median, printTable, verdict } from '../measure.js';
import { withServers } from '../processes.js';

export const title = "Lloyd's iterations on KDD Cup 1999, k = 23, on two workers, by number of partitions";

export const run = ({ rounds }) =>
  withServers(async (servers) => {
    const { api } = await startCluster(servers, 2);
    const job = await lloydOnCluster(api, kddCup(), 23);
    const contenders = [2, 4, 8, 16, 32, 64, 128, 256].map((partitions) => ({
      name: partitions,
      run: () => job({ partitions }),
    }));
    await inTurn(contenders, 1);
    const outcomes = await inTurn(contenders, rounds);
    printTable([
      ['partitions', 'Lloyd ms', 'job ms', 'cost'],
      ...outcomes.map(({ name, ms, all, cost }) => [
        name,
        ms.toFixed(0),
        median(all.map(({ jobMs }) => jobMs)).toFixed(0),
        cost,
      ]),
    ]);
    const times = outcomes.map(({ ms }) => ms);
    const ratio = Math.max(...times) / Math.min(...times);
    return verdict(`the slowest takes ${ratio.toFixed(2)} times the fastest`, 'at most 1.5', ratio <= 1.5);
  });
