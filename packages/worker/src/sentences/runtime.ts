/** ONNX Runtime, which takes 300 MB and so is installed only by those who want it. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve, sep } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import type * as Onnx from 'onnxruntime-common';

export type Runtime = typeof Onnx;

const PACKAGE = 'onnxruntime-node';

const prefix = (folder: string) => `--prefix ${/^[\w./:\\@-]+$/.test(folder) ? folder : `"${folder}"`}`;

/** The flags that make npm, run from any folder, install a package where this code finds it. */
function placeFlags(): string {
  const root = resolve(packageFile('.'));
  // The Python package holds the engine in a folder that npm must not touch. Node also looks one folder up.
  if (existsSync(join(root, '../_locate.py'))) return `${prefix(dirname(root))} --no-save`;
  const [project] = root.split(`${sep}node_modules${sep}`);
  // In our own folder npm passes over an optional peer, unless it is asked for as another kind of dependency.
  if (project === root) return `${prefix(root)} --no-save --save-prod`;
  return existsSync(join(project, 'package.json')) ? prefix(project) : '--global';
}

/** The package's own script would only fetch libraries for graphics cards. */
const installCommand = () => `npm install ${placeFlags()} --ignore-scripts ${PACKAGE}`;

export function loadRuntime(): Runtime {
  // It would report on its use to its makers.
  process.env.ORT_DISABLE_TELEMETRY = '1';
  try {
    return createRequire(import.meta.url)(PACKAGE);
  } catch (error) {
    const [cause] = (error as Error).message.split('\n');
    const state = cause.includes(`'${PACKAGE}'`) ? 'is not installed' : `does not load (${cause})`;
    throw new PfkError(
      'missing_runtime',
      `A sentence model needs ONNX Runtime, which ${state}. Install it (300 MB) with: ${installCommand()}`,
    );
  }
}
