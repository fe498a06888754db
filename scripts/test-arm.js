// Cross-compiles the native kernel for ARM64, and runs its tests and the one-answer test under qemu-user, or else the
// test files that are given. It needs Debian on x86-64, with g++-aarch64-linux-gnu and qemu-user.

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { KERNEL_TESTS } from './kernel-tests.js';
import { root, setUp, step } from './set-up.js';

/** NEON's instructions, by what the kernel needs them for. */
const VECTOR_INSTRUCTIONS = {
  'fused products of four float32': /\bfmla\s+v\d+\.4s/g,
  'products of two float64': /\bfmul\s+v\d+\.2d/g,
};
/** Jobs whose results must be those of this machine's own processor. */
const JOBS = [[], ['--k', '12', '--distance', 'cosine']];

function check(holds, what) {
  console.log(`${holds ? 'ok' : 'not ok'} - ${what}`);
  if (!holds) process.exit(1);
}

const outputOf = (command, args, options) =>
  execFileSync(command, args, { cwd: root, stdio: 'pipe', encoding: 'utf8', maxBuffer: 2 ** 28, ...options });

/** Unpacks the Node.js of Debian 13 for ARM64, from this machine's mirror. Nothing is installed. Gives its root. */
function fetchSystem(folder) {
  const at = (name) => join(folder, name);
  const mirror = outputOf('apt-get', ['indextargets', '--no-release-info', '--format', '$(REPO_URI)'])
    .split('\n')
    .find((address) => address.endsWith('/debian/'));
  check(mirror, 'apt knows a mirror of Debian');
  for (const name of ['lists/partial', 'archives/partial', 'parts']) mkdirSync(at(name), { recursive: true });
  writeFileSync(at('status'), '');
  writeFileSync(at('sources.list'), `deb ${mirror} trixie main\n`);
  const settings = Object.entries({
    'APT::Architecture': 'arm64',
    'APT::Architectures': 'arm64',
    'APT::Sandbox::User': userInfo().username,
    'Dir::State': folder,
    'Dir::State::status': at('status'),
    'Dir::Cache': folder,
    'Dir::Etc::sourcelist': at('sources.list'),
    'Dir::Etc::sourceparts': at('parts'),
  }).map((setting) => `--option=${setting.join('=')}`);
  step('apt-get', [...settings, '-qq', 'update']);
  step('apt-get', [...settings, '-qq', 'install', '--download-only', '--no-install-recommends', 'nodejs']);
  for (const name of readdirSync(at('archives')).filter((file) => file.endsWith('.deb')))
    step('dpkg', ['--extract', at(`archives/${name}`), at('root')]);
  symlinkSync('usr/lib', at('root/lib'));
  return at('root');
}

setUp();
const folder = mkdtempSync(join(tmpdir(), 'pfkmeans-arm-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const [system, addon] = [fetchSystem(folder), join(folder, 'kernel.node')];
const armNode = ['-L', system, join(system, 'usr/bin/node')];
const env = { ...process.env, CXX: 'aarch64-linux-gnu-g++', PFK_ADDON: addon, TAP_TIMEOUT: '1800' };
step('qemu-aarch64', [...armNode, 'packages/worker/native/build.js', '--output', addon], { env });

const code = outputOf('aarch64-linux-gnu-objdump', ['--disassemble', addon]);
for (const [what, pattern] of Object.entries(VECTOR_INSTRUCTIONS)) {
  const count = code.match(pattern)?.length ?? 0;
  check(count > 0, `NEON has ${what} in ${count} places`);
}

for (const flags of JOBS) {
  const args = ['packages/cli/bin/pfk.js', 'fit', 'examples/customers.csv', '--json', ...flags];
  const [here, there] = [
    outputOf(process.execPath, args),
    outputOf('qemu-aarch64', [...armNode, ...args], { env }),
  ].map((json) => JSON.parse(json));
  const answerOf = ({ cost, centers, sizes }) => JSON.stringify([cost, centers, sizes]);
  check(
    there.kernel === 'baseline' && answerOf(there) === answerOf(here),
    `pfk ${args.slice(1).join(' ')} gives the bits of x86-64`,
  );
}

for (const test of process.argv.length > 2 ? process.argv.slice(2) : KERNEL_TESTS) {
  const began = performance.now();
  step('qemu-aarch64', [...armNode, test], { env });
  console.log(`${test} took ${Math.round((performance.now() - began) / 1000)} s.`);
}
