import { overlappingGap } from '../overlapping.js';
import { againstFaiss } from '../whole.js';

export const title = 'The whole command on many overlapping clusters';

const [columns, k] = [64, 8192];

// Both of scikit-learn's methods would take many minutes for their start alone.
export const run = (settings) =>
  againstFaiss(
    settings,
    {
      recipe: 'gaussians',
      rows: 300_000,
      columns,
      k,
      clusters: k,
      gap: overlappingGap(k, columns),
      methods: ['faiss', 'superkmeans'],
    },
    10,
  );
