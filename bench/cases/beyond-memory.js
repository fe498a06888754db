import { rmSync } from 'node:fs';
import { answerOf } from '../../test/support/fit-rows.js';
import { inTurn, printTable, seconds, timed, verdict } from '../measure.js';
import { gaussianTable } from '../overlapping.js';
import { peakOf, watchedFit } from '../watched-fit.js';

export const title = 'The whole command on 1.2 GB of float32 .npy, with --memory-mb 200 and in memory';

const SHAPES = [
  { rows: 10_000_000, columns: 32, k: 20 },
  { rows: 400_000, columns: 768, k: 30 },
];
/** Clusters that the search finds, so that both sizes of a table do the same work. */
const GAP = 12;
const BUDGETS = { tight: 200, roomy: 2 ** 20 };
const MOST = { mb: 400, slower: 3, atTenTimes: 11 };

function command(name, table, options, memoryMb) {
  const args = [...table.args, ...options, '--memory-mb', memoryMb, '--threads', 2];
  return timed(`${table.rows} x ${table.columns}, ${name}`, async () => {
    const { peak, result } = await watchedFit(args);
    return { peak, answer: answerOf(result) };
  });
}

function timesVerdict(what, slow, quick, most) {
  return verdict(
    `${(slow.ms / quick.ms).toFixed(1)} times ${what}`,
    `at most ${most}`,
    slow.ms <= most * quick.ms,
  );
}

async function compare([tenth, whole, tenfold], options, rounds) {
  console.log(`\n  ${options.join(' ') || 'no option'}`);
  const budgeted = [tenth, whole, tenfold]
    .filter(Boolean)
    .map((table) => command('200 MiB', table, options, BUDGETS.tight));
  const outcomes = await inTurn([command('in memory', whole, options, BUDGETS.roomy), ...budgeted], rounds);
  printTable([
    ['', 'seconds', 'peak MB'],
    ...outcomes.map((one) => [one.name, seconds(one.ms), Math.round(peakOf(one))]),
  ]);
  const [inMemory, small, streamed, large] = outcomes;
  const peak = Math.max(...outcomes.slice(1).map(peakOf));
  const same = streamed.all.every(({ answer }) => answer === inMemory.answer);
  return [
    verdict(`${same ? 'the same' : 'another'} answer`, 'bit for bit as in memory', same),
    verdict(`${peak.toFixed(0)} MB`, `at most ${MOST.mb}`, peak <= MOST.mb),
    timesVerdict('the time in memory', streamed, inMemory, MOST.slower),
    timesVerdict('the time of a tenth', streamed, small, MOST.atTenTimes),
    ...(large ? [timesVerdict('the time for ten times the rows', large, streamed, MOST.atTenTimes)] : []),
  ];
}

export async function run({ rounds, folder, huge }) {
  const met = [];
  for (const { rows, columns, k } of SHAPES) {
    const sizes = [rows / 10, rows, ...(huge ? [10 * rows] : [])];
    const tables = sizes.map((size) => gaussianTable(folder, { rows: size, columns, k, gap: GAP }));
    for (const options of [[], ['--k', 50]])
      met.push(...(await compare(tables, options, Math.min(rounds, 3))));
    for (const { source } of tables) rmSync(source);
  }
  return met.every(Boolean);
}
