import t from 'tap';
import { silhouettesIn } from '../../../dist/select/stability/silhouette.js';
import { close, labelling, sampleOf } from '../support.js';

t.test('the silhouette is that of its definition', async (t) => {
  const score = silhouettesIn(sampleOf([[0], [2], [10]]))(labelling([0, 0, 1]));
  t.ok(close(score, ((10 - 2) / 10 + (8 - 2) / 8 + 0) / 3));
});
