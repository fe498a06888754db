import { join } from 'node:path';
import { startCluster } from '../../test/support/cluster.js';
import { fitJson } from '../../test/support/pfk.js';
import { inTurn, printTimes, timed, verdict } from '../measure.js';
import { withServers } from '../processes.js';
import { writeRows } from '../whole.js';

export const title =
  'The whole command with k = 4,096 on 20,000 x 768, embedded and on two workers of one thread';

const MOST = 1.5;

export const run = ({ rounds, seed, folder }) =>
  withServers(async (servers) => {
    const path = writeRows(folder, { recipe: 'embeddings', rows: 20_000, columns: 768 }, seed);
    const { master } = await startCluster(servers, 2);
    const fit = (name, ...flags) => timed(name, () => fitJson([path, '--k', 4096, '--seed', seed, ...flags]));
    const stored = ['--model', join(folder, 'model.json'), '--report', join(folder, 'report.html')];
    const [embedded, served, alone] = await inTurn(
      [
        fit('embedded, 2 threads', '--threads', 2),
        fit('two workers, with the upload', '--server', master.url),
        // One worker runs the iterations of this job, and every job stores a model and a report.
        fit('embedded, 1 thread, with --model and --report', '--threads', 1, ...stored),
      ],
      Math.min(rounds, 3),
    );
    printTimes([embedded, served, alone]);
    return [
      verdict('the costs are equal to the bit', 'equal', served.cost === embedded.cost),
      verdict(
        `two workers take ${(served.ms / embedded.ms).toFixed(2)} times the embedded time`,
        `at most ${MOST}`,
        served.ms <= MOST * embedded.ms,
      ),
    ].every(Boolean);
  });
