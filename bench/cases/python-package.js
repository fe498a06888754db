import { PFK } from '../../test/support/pfk.js';
import { inTurn, median, printTable, seconds, verdict } from '../measure.js';
import { overlappingGap } from '../overlapping.js';
import { pythonPeer } from '../python.js';
import { Unavailable } from '../unavailable.js';
import { writeRows } from '../whole.js';

export const title = 'The Python package in a warm process, beside the command and scikit-learn';

const [ROWS, COLUMNS] = [1_000_000, 32];
/** With few clusters the way to the engine weighs most. */
const [FEW, MANY] = [8, 256];
const TARGET = { time: 1.2, copies: 1, faster: 5, rowMs: 2 };
const COPY_BYTES = ROWS * COLUMNS * Float32Array.BYTES_PER_ELEMENT;
const NAMES = { command: 'pfk fit', estimator: 'PfkMeans', scikit_learn: 'scikit-learn KMeans' };

async function compare(peer, request, methods, rounds) {
  const contenders = methods.map((method) => ({
    name: NAMES[method],
    run: (round) => peer({ ...request, method, seed: request.seed + round }),
  }));
  const outcomes = (await inTurn(contenders, rounds)).map((own) => ({
    ...own,
    cost: median(own.all.map(({ cost }) => cost)),
    copies: median(own.all.map(({ bytes }) => bytes)) / COPY_BYTES,
  }));
  printTable([
    [`${ROWS} x ${COLUMNS}, k = ${request.k}`, 's', 'range', 'memory taken, in copies of the rows', 'cost'],
    ...outcomes.map(({ name, ms, range, copies, cost }) => [
      name,
      seconds(ms),
      range.map(seconds).join('-'),
      copies.toFixed(2),
      cost.toPrecision(6),
    ]),
  ]);
  const [command, ours, theirs] = outcomes;
  const [time, copies] = [ours.ms / command.ms, ours.copies + 1 - command.copies];
  const faster = theirs && theirs.ms / ours.ms;
  return [
    verdict(`${time.toFixed(2)} times the command's time`, `at most ${TARGET.time}`, time <= TARGET.time),
    verdict(
      `with the caller's own array, ${copies.toFixed(2)} copies of the rows more than the command`,
      `at most ${TARGET.copies}`,
      copies <= TARGET.copies,
    ),
    !theirs ||
      verdict(`${faster.toFixed(1)} times as fast as ${theirs.name}`, TARGET.faster, faster >= TARGET.faster),
  ];
}

export async function run({ folder, rounds, seed, peers }) {
  const peer = pythonPeer('python_package');
  const requestFor = (k) => {
    const shape = { recipe: 'gaussians', rows: ROWS, columns: COLUMNS, clusters: k };
    const path = writeRows(folder, { ...shape, gap: overlappingGap(k, COLUMNS) }, seed);
    return { path, k, seed, threads: 2, pfk: [process.execPath, PFK] };
  };
  const verdicts = await compare(peer, requestFor(FEW), ['command', 'estimator'], rounds);
  const request = requestFor(MANY);
  const methods = ['command', 'estimator', ...(peers ? ['scikit_learn'] : [])];
  verdicts.push(...(await compare(peer, request, methods, rounds)));
  const { array, frame } = peer({ ...request, method: 'one_row' });
  for (const [what, ms] of [
    [`an array, k = ${MANY}`, array],
    ['a frame with categories', frame],
  ])
    verdicts.push(
      verdict(`${ms.toFixed(2)} ms for one row of ${what}`, `under ${TARGET.rowMs}`, ms < TARGET.rowMs),
    );
  if (!peers) throw new Unavailable('One target is a ratio to scikit-learn.');
  return verdicts.every(Boolean);
}
