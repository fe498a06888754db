import { againstFaiss } from '../whole.js';

export const title = 'The whole command on shapes that no setting was chosen on';

/** That of the lowest target among the other cases. */
const TIMES = 2.5;
const SHAPES = {
  'No leading axes': {
    recipe: 'embeddings',
    rows: 120_000,
    columns: 512,
    k: 600,
    decay: 0,
    topics: 15,
    subtopics: 1500,
  },
  Cosine: {
    recipe: 'embeddings',
    rows: 150_000,
    columns: 320,
    k: 800,
    decay: 0.6,
    topics: 100,
    cosine: true,
  },
  'No clusters': { recipe: 'gaussians', rows: 80_000, columns: 200, k: 1500, clusters: 1, gap: 0 },
  'Unequal clusters with long tails': {
    recipe: 'skewed',
    rows: 400_000,
    columns: 96,
    k: 700,
    clusters: 1000,
  },
};

export async function run(settings) {
  const verdicts = [];
  for (const [name, work] of Object.entries(SHAPES)) {
    console.log(`  ${name}`);
    verdicts.push(await againstFaiss(settings, work, TIMES));
  }
  return verdicts.every(Boolean);
}
