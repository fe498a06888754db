/** ONNX Runtime, which takes 300 MB and so is installed only by those who want it. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve, sep } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import type * as Onnx from 'onnxruntime-common';

export type Runtime = typeof Onnx;

const PACKAGE = 'onnxruntime-node';

/** It works from any folder. The package's own script would only fetch libraries for graphics cards. */
function installCommand(): string {
  const root = resolve(packageFile('.'));
  const [project] = root.split(`${sep}node_modules${sep}`);
  const prefix = `--prefix ${/^[\w./:\\@-]+$/.test(project) ? project : `"${project}"`}`;
  // In our own folder npm passes over an optional peer, unless it is asked for as another kind of dependency.
  const own = `${prefix} --no-save --save-prod`;
  const place = project === root ? own : existsSync(join(project, 'package.json')) ? prefix : '--global';
  return `npm install ${place} --ignore-scripts ${PACKAGE}`;
}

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
