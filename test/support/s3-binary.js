// Finds MinIO, the S3-compatible server of the slow tests. Run as a program, it installs one that is lacking.
import { spawnSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache/minio', import.meta.url));

function isProgram(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The path of `minio`, or undefined. */
export function findMinio() {
  const named = process.env.PFK_MINIO;
  if (named && !isProgram(named))
    throw new Error(`PFK_MINIO is ${named}, which is no program. Correct it or unset it.`);
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), join(CACHE, 'bin')];
  return named || folders.map((folder) => join(folder, 'minio')).find(isProgram);
}

/** Why a test cannot run, for tap's `skip`, or false. */
export const NO_S3 =
  !findMinio() &&
  'This needs MinIO. Put `minio` on the PATH, set PFK_MINIO to its path, or install micromamba and run ' +
    '`micromamba create -y -p .cache/minio -c conda-forge minio-server`.';

if (process.argv[1] === fileURLToPath(import.meta.url) && NO_S3) {
  spawnSync('micromamba', ['create', '-y', '-q', '-p', CACHE, '-c', 'conda-forge', 'minio-server'], {
    stdio: 'inherit',
  });
  if (!findMinio()) {
    console.error(NO_S3);
    process.exitCode = 1;
  }
}
