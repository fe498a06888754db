import { execFileSync, spawnSync } from 'node:child_process';

export const python = [process.env.PFK_PYTHON, 'python3'].find(
  (path) => path && spawnSync(path, ['-c', 'import pandas, openpyxl, pyarrow']).status === 0,
);

const LACKING =
  'needs a Python with the packages of test/requirements.txt: install them in a virtual environment, and name its Python in PFK_PYTHON';

/** Options for a test that reads or writes files with Python's tools. In CI their absence is a failure. */
export const needsPython = { skip: !python && !process.env.CI && LACKING };

/** The JSON that a script prints. */
export function runPython(script, ...args) {
  if (!python) throw new Error(`This test ${LACKING}.`);
  return JSON.parse(execFileSync(python, ['-c', script, ...args], { maxBuffer: 1 << 28 }));
}
