import t from 'tap';
import { vote } from '../../../dist/select/stability/vote.js';
import { labelling, list, sampleOf } from '../support.js';

t.test('a family of like clusterings outvotes a lone best score', async (t) => {
  const points = sampleOf(list(60, (i) => [i]));
  const trial = (score, label) => ({ points, score, ...labelling(list(60, label)) });
  const family = [28, 30, 32].map((cut) => trial(0.5, (i) => Number(i < cut)));
  t.equal(vote([trial(0.52, (i) => i % 2), ...family]), family[1]);
  const farAhead = trial(0.9, (i) => i % 2);
  t.equal(vote([farAhead, ...family]), farAhead);
  t.equal(vote([]), undefined);
});
