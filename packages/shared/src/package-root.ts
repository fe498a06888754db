import { fileURLToPath } from 'node:url';

/** The path of a file that ships with the package. Both this module and the bundle lie three folders down. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(`../../../${path}`, import.meta.url));
}
