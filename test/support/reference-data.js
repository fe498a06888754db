import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = process.env.REFERENCE_DATA ?? fileURLToPath(new URL('../../../shared/data', import.meta.url));

/** A file among the public data sets, which are kept outside the repository. */
export const referenceData = (name) => join(folder, name);

/** Options for `t.test` that skip it, with the reason, where the file is absent. */
export function needsData(name) {
  const advice =
    'set REFERENCE_DATA to a folder that has it (see "Reference data" in docs/internals/development.md)';
  return { skip: !existsSync(referenceData(name)) && `needs ${name}: ${advice}` };
}
