// Whole commands that read a table and write it back with its labels.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fitJson, pfk } from '../test/support/pfk.js';
import { GROUPS, KINDS, writeBusinessTable } from './business-table.js';
import { timed } from './measure.js';
import { pythonPeer } from './python.js';

const THREADS = 2;

export const fitWithK = (path, ...flags) => fitJson([path, '--k', GROUPS, '--threads', THREADS, ...flags]);

export const pyarrow = (request) => pythonPeer('pyarrow_table')({ ...request, threads: THREADS });

export async function predict(model, path, output) {
  const { status, stderr } = await pfk(['predict', model, path, '--output', output]);
  if (status !== 0) throw new Error(stderr);
}

/** Writes a CSV file of groups, and a model of it. */
export async function tableWithModel(folder, shape) {
  const [path, model] = [join(folder, 'table.csv'), join(folder, 'model.json')];
  writeBusinessTable(path, { ...shape, apart: KINDS['stand apart'] });
  await fitWithK(path, '--model', model);
  return { path, model };
}

/** A contender that writes `output` anew. Replacing a file makes the system write the new one to disk at once. */
export function writing(name, output, work) {
  const { run } = timed(name, work);
  return {
    name,
    run(round) {
      rmSync(output, { force: true });
      return run(round);
    },
  };
}
