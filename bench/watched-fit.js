import { pfk } from '../test/support/pfk.js';

/** The result of `pfk fit` with these arguments, and the most memory that it took, in MB. */
export async function watchedFit(args) {
  const env = { NODE_OPTIONS: `--import=${new URL('report-memory.js', import.meta.url)}` };
  const { status, stdout, stderr } = await pfk(['fit', ...args, '--json'], { env });
  if (status !== 0) throw new Error(stderr);
  return { peak: Number(/peak (.*)/.exec(stderr)[1]), result: JSON.parse(stdout) };
}

/** Over all rounds. */
export const peakOf = ({ all }) => Math.max(...all.map(({ peak }) => peak));
