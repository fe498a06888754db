import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { driftSchema } from '@pfkmeans/shared/api/drift';
import t from 'tap';
import { needsBrowser, openBrowser } from '../support/browser.js';
import { randomSource } from '../support/fit-rows.js';
import { pfk } from '../support/pfk.js';

const MARKUP = '</script><img src=x onerror=alert(1)>';
const { normal, below } = randomSource(8);

function table(rows, isChanged = false) {
  const lines = Array.from({ length: rows }, (_, row) => {
    const isNew = isChanged && row % 25 === 0;
    const group = isNew ? 1 : below(2);
    const spend = isNew ? 900 : 100 + 80 * group;
    const plan = isChanged && row % 25 === 1 ? `${MARKUP}\u001b[2J` : ['basic', 'pro'][group];
    return [(spend + 10 * normal()).toFixed(6), (40 + 20 * group + 3 * normal()).toFixed(6), plan].join();
  });
  return `spend ${MARKUP},age,plan\n${lines.join('\n')}\n`;
}

const folder = t.testdir({ 'old.csv': table(2000), 'fresh.csv': table(500), 'new.csv': table(1000, true) });
const run = (...args) => pfk(args, { cwd: folder });
await run('fit', 'old.csv', '--k', 2, '--scale', 'auto', '--model', 'model.json');
const model = JSON.parse(readFileSync(join(folder, 'model.json'), 'utf8'));
writeFileSync(join(folder, 'model.json'), JSON.stringify({ ...model, names: [MARKUP, 'Second'] }));

t.test('the command', async (t) => {
  t.match(await run('drift', 'model.json', 'fresh.csv', '--check'), {
    status: 0,
    stdout: /^No drift/,
    stderr: /^$/,
  });
  const { status, stdout } = await run('drift', 'model.json', 'new.csv');
  t.equal(status, 0, 'drift is no failure');
  t.match(stdout, /^Drift.*What moved.*new group of about 40 rows \(4%\).*Second.*What to do.*Fit anew/s);
  t.notMatch(stdout, '\u001b');
  const checked = await run('drift', 'model.json', 'new.csv', '--check', '--json');
  t.equal(checked.status, 3);
  const answer = JSON.parse(checked.stdout);
  t.strictSame(driftSchema.parse(answer), answer);
  t.equal(answer.drifted, true);
  t.match(await run('drift', 'model.json', 'new.csv', '--report', 'new.csv'), { status: 2 });
});

t.test('one answer for any partitions and threads', async (t) => {
  const [header, ...lines] = table(60_000, true).trimEnd().split('\n');
  const files = [
    [0, 60_000],
    [0, 7],
    [7, 21_000],
    [21_000, 60_000],
  ].map(([from, to], at) => {
    writeFileSync(join(folder, `part${at}.csv`), [header, ...lines.slice(from, to)].join('\n'));
    return `part${at}.csv`;
  });
  const answerOf = async (...args) => {
    const { files, warnings, ...answer } = JSON.parse(
      (await run('drift', 'model.json', ...args, '--json')).stdout,
    );
    return answer;
  };
  const whole = await answerOf(files[0], '--threads', 1);
  t.match(whole, { rows: 60_000, sampledRows: 2 ** 14, groups: { length: 1 } });
  t.strictSame(await answerOf(...files.slice(1), '--threads', 3, '--memory-mb', 256), whole);
});

t.test('the page', needsBrowser, async (t) => {
  await run('drift', 'model.json', 'new.csv', '--report', 'drift.html');
  const { page, faults } = await openBrowser(t);
  await page.goto(pathToFileURL(join(folder, 'drift.html')).href);
  const section = (name) =>
    page.locator('section.card', { has: page.getByRole('heading', { name }) }).first();
  t.equal(await page.title(), 'Drift in new.csv');
  t.match(await section(/^Drift: /).innerText(), /What moved.*What to do/s);
  t.match(await section('A new group of about 40 rows').innerText(), `spend ${MARKUP}`);
  t.match(await section('Clusters').locator('tbody th').allInnerTexts(), [`0 ${MARKUP}`, '1 Second']);
  t.match(await section('All columns').innerText(), /\[2J \(40\)/);
  t.ok(
    (await section('The columns that moved most').locator('.drift-bars .drift-now').last().boundingBox())
      .width > 1,
  );
  t.equal(await page.locator('img').count(), 0);
  t.match(
    await page.locator('meta[http-equiv]').getAttribute('content'),
    /^default-src 'none'; script-src 'sha256-/,
  );
  await page.setViewportSize({ width: 380, height: 700 });
  t.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 380), 'it fits a telephone');
  t.same(faults, []);
});
