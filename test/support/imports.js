// For tests that import files, and disturb the import halfway.
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { keys } from '@pfkmeans/shared/redis/keys';
import { randomSource } from './fit-rows.js';
import { until } from './process.js';

export const urlOf = (...steps) => pathToFileURL(join(...steps)).href;

/** The folders `source` and `store`, and the flags of a server that uses them. */
export function importFolders(t) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'pfk-imports-')));
  t.teardown(() => rmSync(root, { recursive: true, force: true, maxRetries: 5 }));
  const [source, store] = ['source', 'store'].map((name) => join(root, name));
  for (const folder of [source, store]) mkdirSync(folder);
  const allow = ['--allow-source', urlOf(source)];
  return { root, source, store, allow, flags: [...allow, '--store', urlOf(store)] };
}

/** Three groups, with gaps, and a text column that has quoted line breaks. About 130 bytes a row. */
export function csvText(rows, seed = 1) {
  const { normal } = randomSource(seed);
  const lines = Array.from({ length: rows }, (_, row) => {
    const cells = Array.from({ length: 6 }, (_, column) => normal() + 9 * (column === row % 3));
    if (row % 997 === 5) cells[2] = '';
    return `${cells},${row % 7 === 0 ? '"two,\nlines"' : 'plain'}`;
  });
  return `a,b,c,d,e,f,note\n${lines.join('\n')}\n`;
}

/** Gives the URL of the folder. */
export function writeParts(folder, parts, rows) {
  mkdirSync(folder);
  for (let part = 0; part < parts; part++)
    writeFileSync(join(folder, `part-${String(part).padStart(3, '0')}.csv`), csvText(rows, part));
  return urlOf(folder);
}

export async function startImport(api, sources, more = {}) {
  const { status, body } = await api.send('POST', '/v1/imports', { json: { sources, ...more } });
  if (status !== 202) throw new Error(`The import was refused: ${JSON.stringify(body)}`);
  return body.id;
}

export function importEnd(api, id) {
  return until(async () => {
    const now = await api.get(`/v1/imports/${id}`);
    return now.finishedAt && now;
  }, `import ${id}`);
}

/**
 * Starts an import and returns its id, with the only worker frozen, and some of the work in the journal and in the
 * record's progress.
 */
export async function frozenHalfway({ api, client, worker }, sources) {
  worker.signal('SIGSTOP');
  const id = await startImport(api, sources);
  async function stored(field) {
    const [value, finishedAt] = await client.hmget(keys.import(id), field, 'finishedAt');
    if (finishedAt) throw new Error('The import was not caught halfway.');
    return JSON.parse(value);
  }
  await until(async () => {
    worker.signal('SIGCONT');
    await sleep(10);
    worker.signal('SIGSTOP');
    await sleep(90);
    return (await stored('journal')).length > 1;
  }, 'a page of the journal');
  // Progress is stored by a timer of its own, and may still be all 0.
  await until(async () => (await stored('progress')).rows > 0, 'the progress');
  return id;
}

/** Files and folders, but not the temporary files of a writer that was killed, which go with their data set. */
export const entriesOf = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => !name.endsWith('.part'));
