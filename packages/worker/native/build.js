// Compiles the native kernel with the system's C++ compiler. It needs no Python and no download.
//
//   node build.js [--sanitize] [--output FILE]
//
// --sanitize builds with AddressSanitizer and UBSan, into a file of its own.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';

const here = dirname(fileURLToPath(import.meta.url));
const require = createRequire(import.meta.url);
const { values } = parseArgs({ options: { sanitize: { type: 'boolean' }, output: { type: 'string' } } });
const { sanitize } = values;
const name = `${process.platform}-${process.arch}${sanitize ? '-sanitize' : ''}.node`;
const output = resolve(values.output ?? join(here, '../prebuilds', name));
const compiler = process.env.CXX || 'c++';
const compile = (args) => promisify(execFile)(compiler, args, { cwd: here });

const AVX2 = ['-mavx2', '-mfma'];
const AVX512 = [...AVX2, '-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl', '-mprefer-vector-width=512'];
const INSTRUCTION_SETS =
  process.arch === 'x64' ? { avx512: AVX512, avx2: AVX2, baseline: [] } : { baseline: [] };
const FILTER_ONLY = process.arch === 'x64' && { vnni: [...AVX512, '-mavx512vnni'] };
const SANITIZERS = sanitize
  ? ['-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-g', '-DPFK_SANITIZE']
  : [];
const COMMON = [
  ...['-std=c++17', sanitize ? '-O1' : '-O3', '-fPIC', '-fvisibility=hidden', '-pthread', '-Wall', '-Wextra'],
  ...['-fno-math-errno', '-fno-trapping-math', '-DNAPI_VERSION=8', ...SANITIZERS],
];

const ESTIMATING = ['filter_loops.cc', 'sieve_loops.cc'];

/** The flags of each object file. Only loops that estimate may fuse a multiplication with an addition. */
function units(sources) {
  return sources.flatMap((source) => {
    const flags = [...COMMON, `-ffp-contract=${ESTIMATING.includes(source) ? 'fast' : 'off'}`, '-c', source];
    if (!source.endsWith('_loops.cc')) return [flags];
    const sets = { ...INSTRUCTION_SETS, ...(ESTIMATING.includes(source) && FILTER_ONLY) };
    return Object.entries(sets).map(([name, more]) => [...flags, ...more, `-DPFK_ISA=${name}`]);
  });
}

async function build(sources) {
  const headers = require('node-api-headers').include_dir;
  const folder = mkdtempSync(join(tmpdir(), 'pfkmeans-build-'));
  const partial = `${output}.${process.pid}`;
  try {
    const jobs = units(sources).map((flags, i) => [...flags, `-I${headers}`, '-o', join(folder, `${i}.o`)]);
    const objects = jobs.map((job) => job.at(-1));
    const drain = async () => {
      while (jobs.length > 0) process.stderr.write((await compile(jobs.shift())).stderr);
    };
    await Promise.all(Array.from({ length: availableParallelism() }, drain));
    mkdirSync(dirname(output), { recursive: true });
    // The pool's threads outlive a worker thread that loaded the addon, so it must never be unloaded.
    const link = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-Wl,-z,nodelete'];
    await compile(['-shared', '-pthread', ...SANITIZERS, ...link, ...objects, '-o', partial]);
    renameSync(partial, output);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const files = readdirSync(here).sort();
const hash = createHash('sha256');
for (const file of files) hash.update(readFileSync(join(here, file)));
const stamp = hash.digest('hex');
const stampFile = `${output}.sha256`;

/** A kernel of these very sources may have been built on a system with newer libraries. */
function isUsable() {
  if (!existsSync(stampFile) || readFileSync(stampFile, 'utf8') !== stamp) return false;
  // It loads only beside the sanitizer's runtime.
  if (sanitize) return existsSync(output);
  try {
    require(output);
    return true;
  } catch {
    return false;
  }
}

if (process.platform === 'win32') {
  process.stderr.write('There is no native kernel for Windows, so the TypeScript kernel will be used.\n');
} else if (!isUsable()) {
  process.stderr.write('Compiling the native kernel...\n');
  try {
    await build(files.filter((file) => file.endsWith('.cc')));
    if (!sanitize) require(output);
    writeFileSync(stampFile, stamp);
  } catch (error) {
    // A kernel from older sources must not be loaded in its place.
    rmSync(output, { force: true });
    const cause =
      error.code === 'ENOENT' ? `There is no ${compiler}: install g++ or clang, or set CXX.` : error.message;
    process.stderr.write(`The native kernel was not built. ${cause}\n`);
    process.exit(1);
  }
}
