import t from 'tap';
import { byLikelihood, stabilityOfPeak } from '../../dist/select/by-likelihood.js';
import { contextFor, groups, plainSolution, searchRows, TRIANGLE } from './support.js';

const curve = [0, 0.5, 1, 0.7, 0.8].map((score, i) => ({ k: i + 1, score }));
const peak = { ...plainSolution(TRIANGLE), k: 3, bestK: 3, lead: 60, separation: 5, curve };

t.test('high confidence needs a lead, separation and stability', async (t) => {
  const confidence = (changes, stability = 1) => byLikelihood({ ...peak, ...changes }, stability).confidence;
  t.equal(confidence({}), 'high');
  for (const changes of [{ lead: 1 }, { separation: 2 }, { bestK: 4 }])
    t.equal(confidence(changes), 'medium');
  t.equal(confidence({}, 0.8), 'medium');
});

t.test('the alternatives are the likeliest on either side', async (t) => {
  t.same(
    byLikelihood(peak, 1).alternatives.map(({ k }) => k),
    [5, 2],
  );
});

t.test('the centres of plain groups stay in halves of the rows', async (t) => {
  t.equal(stabilityOfPeak(contextFor(), searchRows(groups(TRIANGLE).rows), peak), 1);
});
