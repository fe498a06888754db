import t from 'tap';
import { borrowForGaps } from '../../../dist/select/sample/gaps.js';
import { floats, sampleOf } from '../support.js';

t.test('a gap takes the value of the most similar row', async (t) => {
  const sample = sampleOf([
    [0, 1],
    [0.1, 5],
    [10, 9],
    [10.1, 5],
  ]);
  t.same([...borrowForGaps(sample, floats([Number.NaN, 5])).values], [0, 1, 0.1, 1, 10, 9, 10.1, 9]);
  t.equal(borrowForGaps(sample, floats([Number.NaN, Number.NaN])), sample);
});
