import { overlappingGap } from '../overlapping.js';
import { accounted, beats, compareWhole } from '../whole.js';

export const title = 'The whole command on many short rows';

const [columns, k] = [16, 50];
const work = {
  recipe: 'gaussians',
  rows: 2_000_000,
  columns,
  k,
  clusters: k,
  gap: overlappingGap(k, columns),
};

export async function run(settings) {
  const methods = ['faiss', 'superkmeans', 'intel', 'KMeans', 'MiniBatchKMeans'];
  const { normal, fast, faiss, KMeans, MiniBatchKMeans } = await compareWhole(settings, { ...work, methods });
  return [
    beats(normal, faiss, 1.5),
    beats(normal, KMeans, 5),
    beats(fast, MiniBatchKMeans, 1),
    accounted(normal),
  ].every(Boolean);
}
