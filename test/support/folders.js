import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';

/** An empty folder that is removed when this process ends. `entries` gives all files and folders in it. */
export function scratchFolder() {
  const path = mkdtempSync(join(tmpdir(), 'pfk-store-'));
  process.setMaxListeners(0).on('exit', () => rmSync(path, { recursive: true, force: true }));
  function entries(folder = path) {
    try {
      return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
        const inner = join(folder, entry.name);
        return [relative(path, inner), ...(entry.isDirectory() ? entries(inner) : [])];
      });
    } catch (error) {
      if (error.code === 'ENOENT' && folder !== path) return [];
      throw error;
    }
  }
  return { path, url: `${pathToFileURL(path)}/`, entries: () => entries().sort() };
}

/** The files of a scratch folder, as JSON. */
export function dumpFiles({ path, entries }) {
  const all = entries();
  const files = all.filter((name) => !all.some((other) => other.startsWith(`${name}/`)));
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(path, name), 'base64')]));
}

export function loadFiles({ path }, dump) {
  for (const [name, content] of Object.entries(dump)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), content, 'base64');
  }
}
