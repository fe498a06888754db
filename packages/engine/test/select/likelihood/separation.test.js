import t from 'tap';
import { separation, typicalSeparation } from '../../../dist/select/likelihood/separation.js';
import { gaussiansOf, groups } from '../support.js';

t.test('separation is the distance over the two deviations along it', async (t) => {
  const clusters = gaussiansOf(
    groups(
      [
        [0, 0],
        [8, 0],
      ],
      2000,
      { spread: (label, j) => (j ? 10 : 1 + 2 * label) },
    ),
  );
  t.ok(Math.abs(separation(...clusters) - 2) < 0.1);
  t.equal(typicalSeparation(clusters), separation(...clusters));
  t.equal(typicalSeparation(clusters.slice(1)), 0);
});
