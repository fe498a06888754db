import { readFileSync } from 'node:fs';
import t from 'tap';
import { storedLabels } from '../../dist/jobs/stored-labels.js';

const FIXTURE = new URL('../../../../test/fixtures/labels-v2.bin', import.meta.url);

t.test('a stored batch of version 2 opens with its details', async (t) => {
  const labels = storedLabels({ get: async () => readFileSync(FIXTURE) });
  t.strictSame(await labels.get({ id: 'job' }, 0), {
    start: 262_144,
    labels: Int32Array.of(1, -1, 0),
    distances: Float64Array.of(0.5, Number.NaN, 40),
    details: {
      secondCluster: Int32Array.of(0, -1, 1),
      confidence: Float64Array.of(0.8125, Number.NaN, 1),
      outlierScore: Float64Array.of(0.25, Number.NaN, 12.5),
      outlier: Uint8Array.of(0, 0, 1),
      outlierReason: ['', '', 'größe is 900 (usually 1 to 2)'],
    },
  });
});
