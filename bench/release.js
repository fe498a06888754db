import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { PFK } from '../test/support/pfk.js';
import { Unavailable } from './unavailable.js';

/** For this checkout and then an earlier release: a function that gives the result of `pfk fit ARGS --json`. */
export function bothReleases() {
  const earlier = process.env.BENCH_RELEASE;
  if (!earlier)
    throw new Unavailable('Set BENCH_RELEASE to a clone of the release in which `npm ci` has run.');
  return [PFK, join(earlier, 'packages/cli/bin/pfk.js')].map(
    (command) => (args) =>
      JSON.parse(
        execFileSync(process.execPath, [command, 'fit', ...args, '--json'], {
          stdio: ['ignore', 'pipe', 'ignore'],
        }),
      ),
  );
}
