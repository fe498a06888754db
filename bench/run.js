// `npm run bench` runs every file in cases/; `npm run bench -- NAME...` those whose name starts so.
// A case exports `title` and `run({ rounds, seed, peers, huge, folder })`, which prints its figures and returns
// whether its targets hold. `folder` is for its temporary files.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { setUp } from '../scripts/set-up.js';
import { Unavailable } from './unavailable.js';

const cases = readdirSync(new URL('cases', import.meta.url)).map((file) => file.replace(/\.js$/, ''));

function refuse(reason) {
  console.error(
    `${reason}\nUsage: npm run bench -- [--rounds N] [--seed N] [--no-peers] [--huge] [CASE...]\nCases: ${cases.join(', ')}`,
  );
  process.exit(2);
}

function readArguments() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rounds: { type: 'string', default: '5' },
      seed: { type: 'string', default: '0' },
      'no-peers': { type: 'boolean' },
      huge: { type: 'boolean' },
    },
  });
  if (!/^[1-9]\d*$/.test(values.rounds)) throw new Error('--rounds takes a whole number from 1.');
  if (!/^\d{1,9}$/.test(values.seed)) throw new Error('--seed takes a whole number from 0.');
  const names = (positionals.length > 0 ? positionals : ['']).flatMap((prefix) => {
    const matches = cases.filter((name) => name.startsWith(prefix));
    if (matches.length === 0) throw new Error(`No case is named ${prefix}.`);
    return matches;
  });
  return {
    names: [...new Set(names)],
    settings: {
      rounds: Number(values.rounds),
      seed: Number(values.seed),
      peers: !values['no-peers'],
      huge: values.huge,
    },
  };
}

async function runCase(name, settings) {
  const { title, run } = await import(`./cases/${name}.js`);
  console.log(`\n${name}: ${title}`);
  const folder = mkdtempSync(join(tmpdir(), 'pfk-bench-'));
  try {
    return (await run({ ...settings, folder })) ? 'met' : 'missed';
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    console.log(`  Not run. ${error.message}`);
    return 'not run';
  } finally {
    rmSync(folder, { recursive: true });
  }
}

let chosen;
try {
  chosen = readArguments();
} catch (error) {
  refuse(error.message);
}
setUp();
// The first two would pin the peers to one BLAS kernel. The last makes every Node.js process read certificates as it starts.
for (const name of ['OPENBLAS_CORETYPE', 'OPENBLAS_L2_SIZE', 'NODE_EXTRA_CA_CERTS']) delete process.env[name];
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.version}`);
const tally = { met: 0, missed: 0, 'not run': 0 };
for (const name of chosen.names) tally[await runCase(name, chosen.settings)]++;
console.log(`\nCases: ${tally.met} met, ${tally.missed} missed, ${tally['not run']} not run`);
process.exitCode = tally.met === chosen.names.length ? 0 : 1;
