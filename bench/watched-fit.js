import { pfk } from '../test/support/pfk.js';

/** The result of `pfk fit` with these arguments, the most memory that it took, in MB, and its processor time. */
export async function watchedFit(args) {
  const env = { NODE_OPTIONS: `--import=${new URL('report-memory.js', import.meta.url)}` };
  const { status, stdout, stderr } = await pfk(['fit', ...args, '--json'], { env });
  if (status !== 0) throw new Error(stderr);
  const [peak, processorSeconds] = /^peak (.*)\nprocessor (.*)/m.exec(stderr).slice(1).map(Number);
  return { peak, processorSeconds, result: JSON.parse(stdout) };
}

/** Over all rounds. */
export const peakOf = ({ all }) => Math.max(...all.map(({ peak }) => peak));
