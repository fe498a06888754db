export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** A run of this length outlasts the machine's slow spells by itself. */
const LONG_MS = 15_000;

/**
 * Runs each `{ name, run }` once a round, so that a slow spell of the machine falls on all alike, or only once if it is long.
 * `run` returns `{ ms, ... }`. Gives each one's last outcome, with the median and range of its times.
 */
export async function inTurn(contenders, rounds) {
  const outcomes = contenders.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, { run }] of contenders.entries())
      if (!(outcomes[i][0]?.ms > LONG_MS)) outcomes[i].push(await run(round));
  }
  return contenders.map(({ name }, i) => {
    const times = outcomes[i].map(({ ms }) => ms);
    return {
      ...outcomes[i].at(-1),
      all: outcomes[i],
      name,
      ms: median(times),
      range: [Math.min(...times), Math.max(...times)],
    };
  });
}

export const seconds = (ms) => (ms / 1000).toFixed(2);

/** Prints rows of cells, the first column to the left and the others to the right. */
export function printTable(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => String(row[column]).length)));
  for (const row of rows) {
    const cells = row.map((cell, column) => String(cell)[column ? 'padStart' : 'padEnd'](widths[column]));
    console.log(`  ${cells.join('   ')}`);
  }
}

/** Prints a figure beside its target, and returns whether the target holds. */
export function verdict(figure, target, holds) {
  console.log(`  ${holds ? 'met   ' : 'MISSED'}  ${figure} (target: ${target})`);
  return holds;
}

/** A contender whose time is that of the whole of `work`. */
export const timed = (name, work) => ({
  name,
  async run(round) {
    const began = performance.now();
    const outcome = await work(round);
    return { ...outcome, ms: performance.now() - began };
  },
});

/** Prints the median and the range of each outcome of `inTurn`. */
export const printTimes = (outcomes, heading = '') =>
  printTable([
    [heading, 's', 'range'],
    ...outcomes.map(({ name, ms, range }) => [name, seconds(ms), range.map(seconds).join('-')]),
  ]);
