import { mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listSources } from '@pfkmeans/ingest/import/list-sources';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { allowedSources } from '@pfkmeans/shared/objects/allowed-sources';
import t from 'tap';
import { S3Fault } from '../../../shared/dist/objects/s3-client.js';
import { Journal } from '../../dist/imports/journal.js';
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
  const units = unitSender(() => links, {
    log: { warn: (text) => warnings.push(text) },
    onAway() {},
    checkSources() {},
  });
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

t.test('a worker that could not open a file once is tried again', async (t) => {
  const missing = () => Promise.reject(new PfkError('file_not_found', 'No credentials were found.'));
  t.equal(await runUnit({ only: (_, tries) => (tries === 1 ? missing() : 'read') }), 'read');
});

t.test('credentials that have expired, or could not be fetched, are passing faults', async (t) => {
  const kindOf = (name, httpStatusCode, message = '') =>
    new S3Fault({ name, message, $metadata: { httpStatusCode } }).kind;
  t.equal(kindOf('ExpiredToken', 400), 'away');
  t.equal(kindOf('Throttling', 400), 'away');
  t.equal(
    kindOf('CredentialsProviderError', undefined, 'TimeoutError from instance metadata service'),
    'away',
  );
  t.equal(
    kindOf('CredentialsProviderError', undefined, 'Could not load credentials from any providers'),
    'refused',
  );
});

t.test(
  'files are the same under another inode, as on another machine, and are found as they are listed',
  async (t) => {
    const root = realpathSync(t.testdir({ 'at=10%3A00': { 'a.csv': 'x\n1\n' }, 'copy.csv': 'x\n1\n' }));
    const [file, copy] = [join(root, 'at=10%3A00/a.csv'), join(root, 'copy.csv')];
    for (const path of [file, copy]) utimesSync(path, 1000, 1000);
    const [sources, urls] = [
      allowedSources([pathToFileURL(root).href]),
      [`${pathToFileURL(root)}/at=10%3A00`],
    ];
    const { files } = await listSources(sources, urls);
    t.same(
      files.map(({ name }) => name),
      [file],
    );
    renameSync(copy, file);
    await t.resolves(requireUnchanged(files, { sources, urls }, signal));

    const pages = [];
    const journal = () =>
      new Journal({
        count: pages.length,
        get: async (at) => pages[at],
        put: async (_, page) => pages.push(page),
      });
    await journal().listing(async () => ({
      files: files.map((own) => ({ ...own, version: `${own.version}-4711` })),
    }));
    await t.resolves(
      requireUnchanged((await journal().listing()).files, { sources, urls }, signal),
      'in a journal of release 0.2 too',
    );
  },
);
