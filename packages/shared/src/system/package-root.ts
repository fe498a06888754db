import { fileURLToPath } from 'node:url';

/** This code runs from a workspace's own build or from the bundle. Both lie inside `packages`. */
const ROOT = import.meta.url.slice(0, import.meta.url.lastIndexOf('/packages/') + 1);

/** The path of a file that ships with the package. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(path, ROOT));
}
