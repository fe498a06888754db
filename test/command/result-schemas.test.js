import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { profileSchema } from '@pfkmeans/shared/api/profile';
import { fitResultSchema } from '@pfkmeans/shared/api/result';
import { fit, profile } from 'pfkmeans';
import t from 'tap';

const root = fileURLToPath(new URL('../..', import.meta.url));
const customers = join(root, 'examples/customers.csv');
const labelled = Array.from({ length: 400 }, (_, i) => ({
  x: 20 * (i % 2) + (i % 7),
  y: 20 * (i % 2) + (i % 11),
  aside: 50 * (i % 2) + (i % 5),
  shop: i % 2 ? 'north' : 'south',
  kind: i % 2 ? 'a' : 'b',
  times: 1 + (i % 3),
}));

/** Parsing drops the fields that a schema lacks, so equality also shows that every field is described. */
const holds = (t, schema, answer) => t.strictSame(schema.parse(answer), answer);
const asJson = (value) => JSON.parse(JSON.stringify(value));

t.test('real answers are what their schemas say', async (t) => {
  const options = { k: 'pfk', label: 'kind', weight: 'times', exclude: 'aside' };
  const { labels, distances, model, ...compared } = await fit(labelled, options);
  t.ok(compared.pfk && compared.evaluation.classes && compared.evaluation.clusters[0].differences.length);
  holds(t, fitResultSchema, asJson(compared));
  holds(t, profileSchema, asJson(await profile(labelled, { label: 'kind' })));
});

t.test('the command gives such an answer without loading those schemas', async (t) => {
  const folder = t.testdir();
  const args = [join(root, 'packages/cli/bin/pfk.js'), 'fit', customers, '--json'];
  const json = execFileSync(process.execPath, [...args, '--report', join(folder, 'report.html')], {
    env: { ...process.env, NODE_V8_COVERAGE: join(folder, 'coverage') },
  });
  holds(t, fitResultSchema, JSON.parse(json));

  // The bundle has a function for each module, which runs when that is first imported.
  const ran = readdirSync(join(folder, 'coverage'))
    .flatMap((name) => JSON.parse(readFileSync(join(folder, 'coverage', name), 'utf8')).result)
    .flatMap(({ functions }) => functions.filter(({ ranges }) => ranges[0].count > 0))
    .map(({ functionName }) => functionName);
  const has = (module) => ran.includes(`packages/shared/dist/api/${module}.js`);
  t.strictSame([has('options'), has('result')], [true, false]);
  for (const script of ['report.js', 'dashboard.js']) {
    t.notMatch(readFileSync(join(root, 'packages/web/assets', script), 'utf8'), '_zod', script);
  }
});
