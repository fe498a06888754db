import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Unavailable } from './unavailable.js';

const PYTHON = process.env.BENCH_PYTHON ?? 'python3';

/** A function that runs peers/NAME.py, which takes one JSON argument and prints JSON. */
export const pythonPeer = (name) => (request) => {
  const threads = String(request.threads);
  const env = { ...process.env, OMP_NUM_THREADS: threads, OPENBLAS_NUM_THREADS: threads };
  const script = fileURLToPath(new URL(`peers/${name}.py`, import.meta.url));
  const { error, status, stdout, stderr } = spawnSync(PYTHON, [script, JSON.stringify(request)], {
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  const lacking = error?.message ?? /^ModuleNotFoundError: (.*)/m.exec(stderr)?.[1];
  if (lacking) {
    throw new Unavailable(
      `${lacking}. Install bench/requirements.txt in a virtual environment, and name its Python in BENCH_PYTHON.`,
    );
  }
  if (status !== 0) throw new Error(`peers/${name}.py failed: ${stderr}`);
  // Some peers print remarks of their own.
  return JSON.parse(/^[[{].*/m.exec(stdout)[0]);
};
