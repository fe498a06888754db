import { mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listSources } from '@pfkmeans/ingest/import/list-sources';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import t from 'tap';
import { requireUnchanged } from '../../dist/imports/source-changes.js';
import { unitSender } from '../../dist/imports/unit-sender.js';

const { signal } = new AbortController();
const away = () => Promise.reject(new PfkError('unavailable', 'It is away.'));

/** `workers` has a function for each, which gets the unit's host and the number of its try. */
function runUnit(workers, warnings = []) {
  const links = Object.entries(workers).map(([id, read], load) => {
    let tries = 0;
    const calls = { call: (_name, { host }) => read(host, ++tries) };
    return { id, address: id, threads: 1, load, ready: true, calls };
  });
  const units = unitSender(() => links, { log: { warn: (text) => warnings.push(text) }, onAway() {} });
  return units.run({ host: { async progress() {} } }, signal);
}

t.test('after an outage every worker is tried again, not only the first', async (t) => {
  const warnings = [];
  const workers = {
    broken: (_, tries) => (tries > 3 ? 'only this one was tried' : away()),
    healthy: (_, tries) => (tries === 1 ? away() : 'read'),
  };
  t.equal(await runUnit(workers, warnings), 'read');
  t.same(warnings, ['Passing over the worker at broken: It is away.']);
});

t.test('the 15 minutes count from the start of the present outage', async (t) => {
  let minutes = 0;
  t.capture(performance, 'now', () => minutes * 60_000);
  const unit = (works) => async (host, tries) => {
    host.progress(0);
    minutes += 10;
    if (works) host.progress(1);
    return tries < 4 ? away() : 'read';
  };
  t.equal(await runUnit({ only: unit(true) }), 'read');
  await t.rejects(runUnit({ only: unit(false) }), { code: 'task_failed', message: /after 15 minutes/ });
});

t.test('at the last listing, a lost volume is away and a removed folder is a change', async (t) => {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'pfk-outages-')));
  t.teardown(() => rmSync(root, { recursive: true }));
  const [volume, table] = [join(root, 'volume'), join(root, 'volume/table')];
  mkdirSync(table, { recursive: true });
  writeFileSync(join(table, 'a.csv'), 'x\n1\n');
  const [sources, urls] = [allowedSources([pathToFileURL(volume).href]), [pathToFileURL(table).href]];
  const { files } = await listSources(sources, urls);
  const check = () => requireUnchanged(files, { sources, urls }, signal);
  renameSync(volume, `${volume}-away`);
  await t.rejects(check(), { code: 'unavailable' });
  renameSync(`${volume}-away`, volume);
  await t.resolves(check());
  rmSync(table, { recursive: true });
  await t.rejects(check(), { code: 'source_changed' });
});
