import { spawnSync } from 'node:child_process';
import { copyFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { fitJson } from '../../../test/support/pfk.js';
import { BUILD_SCRIPT } from '../dist/kernel/addon.js';

const stamp = new URL(`../prebuilds/${process.platform}-${process.arch}.node.sha256`, import.meta.url);
const table = fileURLToPath(new URL('../../../examples/customers.csv', import.meta.url));

t.test('a kernel of these sources that will not load is built again, as the warning says', async (t) => {
  const output = join(t.testdir(), 'kernel.node');
  writeFileSync(output, 'built for another system');
  copyFileSync(stamp, `${output}.sha256`);
  const fit = () => fitJson([table, '--k', 3], { env: { PFK_ADDON: output } });
  const build = () => spawnSync(process.execPath, [BUILD_SCRIPT, '--output', output], { encoding: 'utf8' });

  const before = await fit();
  t.equal(before.kernel, 'typescript');
  t.match(before.warnings.join(), /cannot be loaded.*build\.js/);
  t.match(build(), { status: 0, stderr: /Compiling/ });
  const after = await fit();
  t.not(after.kernel, 'typescript');
  t.equal(after.cost, before.cost);

  const { mtimeMs } = statSync(output);
  t.equal(build().stderr, '', 'one that loads is left alone');
  t.equal(statSync(output).mtimeMs, mtimeMs);
});
