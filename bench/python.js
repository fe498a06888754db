import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Unavailable } from './unavailable.js';

/** Debian's packages belong to the system's Python, which need not be the first on the PATH. */
const PYTHON = process.env.BENCH_PYTHON ?? '/usr/bin/python3';

/** Runs peers/NAME.py, which takes one JSON argument and prints JSON. */
function runScript(name, request, coreType) {
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
  if (coreType) env.OPENBLAS_CORETYPE = coreType;
  env.OMP_NUM_THREADS = env.OPENBLAS_NUM_THREADS = String(request.threads);
  const script = fileURLToPath(new URL(`peers/${name}.py`, import.meta.url));
  return spawnSync(PYTHON, [script, JSON.stringify(request)], { env, encoding: 'utf8', maxBuffer: 2 ** 28 });
}

let fastestBlas;

/**
 * An OpenBLAS older than the processor falls back to a slow kernel, and the environment may pin one.
 * So each kernel is tried, and the peers get the fastest that multiplies correctly.
 */
function chooseBlas() {
  const trials = [undefined, ...(process.arch === 'x64' ? ['Haswell', 'SkylakeX'] : [])].flatMap(
    (coreType) => {
      const { status, stdout } = runScript('blas_probe', { threads: 1 }, coreType);
      return status === 0 ? [{ coreType, ...JSON.parse(stdout) }] : [];
    },
  );
  const [best] = trials.sort((a, b) => b.gflops - a.gflops);
  if (!best) throw new Unavailable(`NumPy under ${PYTHON} has no BLAS kernel that works here.`);
  console.log(`  The peers' BLAS: ${best.blas}, ${best.gflops.toFixed(0)} GFLOP/s on one thread`);
  return best;
}

/**
 * A function that runs peers/NAME.py. `modules` maps what it imports to the Debian packages, or to `pip:NAME`.
 * `blas` is false for a peer whose time is not in matrix products.
 */
export function pythonPeer(name, modules = {}, { blas = true } = {}) {
  const absent = Object.entries({
    numpy: 'python3-numpy',
    ...(blas && { threadpoolctl: 'python3-threadpoolctl' }),
    ...modules,
  })
    .filter(([module]) => spawnSync(PYTHON, ['-c', `import ${module}`]).status !== 0)
    .map(([, debianPackage]) => debianPackage);
  const onPypi = absent.flatMap((name) => /^pip:(.*)/.exec(name)?.[1] ?? []);
  if (onPypi.length > 0) {
    throw new Unavailable(
      `Run "pip install ${onPypi.join(' ')}" in a virtual environment, and name its Python in BENCH_PYTHON.`,
    );
  }
  if (absent.length > 0) {
    throw new Unavailable(`Get the peer with: sudo apt-get install ${absent.join(' ')} libopenblas0-pthread`);
  }
  if (blas) fastestBlas ??= chooseBlas();
  return (request) => {
    const { status, stdout, stderr } = runScript(name, request, fastestBlas?.coreType);
    if (status !== 0) throw new Error(`peers/${name}.py failed: ${stderr}`);
    return JSON.parse(stdout);
  };
}
