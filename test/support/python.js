import { execFileSync, spawnSync } from 'node:child_process';

const python = [process.env.PFK_PYTHON, 'python3', '/usr/bin/python3'].find(
  (path) => path && spawnSync(path, ['-c', 'import pandas, openpyxl']).status === 0,
);

/** Options for a test that needs pandas or openpyxl. In CI their absence is a failure. */
export const needsPython = {
  skip:
    !python &&
    !process.env.CI &&
    'needs pandas and openpyxl: `apt-get install python3-pandas python3-openpyxl`, or set PFK_PYTHON to a Python that has them',
};

/** The JSON that a script prints. */
export function runPython(script, ...args) {
  if (!python)
    throw new Error('Install python3-pandas and python3-openpyxl, or name a Python in PFK_PYTHON.');
  return JSON.parse(execFileSync(python, ['-c', script, ...args], { maxBuffer: 1 << 28 }));
}
