import { existsSync, readFileSync } from 'node:fs';
import t from 'tap';
import { fitJson } from '../support/pfk.js';
import { needsData, referenceData } from '../support/reference-data.js';

const KDD = 'kddcup99-10pct.csv.gz';
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** The widest kernel that this processor can run, by the system's account; undefined off Linux. */
function widestKernel() {
  if (process.arch !== 'x64') return 'baseline';
  if (!existsSync('/proc/cpuinfo')) return undefined;
  const flags = new Set(readFileSync('/proc/cpuinfo', 'utf8').split(/\s+/));
  if (flags.has('avx512f') && flags.has('avx512dq')) return 'avx512';
  return flags.has('avx2') && flags.has('fma') ? 'avx2' : 'baseline';
}

for (const k of ['pfk', 23]) {
  t.test(`KDD Cup with --k ${k}`, needsData(KDD), async (t) => {
    const result = await fitJson([referenceData(KDD), '--scale', 'minmax', '--k', k]);
    t.equal(result.rows, 494_021);
    t.equal(result.columns.length, 36);
    const reasons = result.ignoredColumns.map(({ reason }) => reason).sort();
    t.strictSame(reasons, ['constant', 'constant', 'text', 'text', 'text', 'text']);
    t.equal(result.k, k === 'pfk' ? result.pfk.seedRows.length : k);
    t.equal(result.centers.length, result.k);
    t.equal(sum(result.sizes), result.rows);
    t.ok(Math.min(...result.sizes) > 0, 'no cluster is empty');
    // One start of scikit-learn's k-means++ ends near 18,600 at k = 23.
    if (k === 23)
      t.ok(result.cost < 1.25 * 18_600, 'the cost is that of a fair start', { cost: result.cost });
    const kernel = widestKernel();
    t.equal(result.kernel, kernel, 'the widest kernel ran', {
      skip: !kernel && 'needs /proc/cpuinfo: run it on Linux',
    });
  });
}
