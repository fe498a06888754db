import { againstSuperKMeans } from '../whole.js';

export const title = 'The whole command on generated embeddings';

// KMeans would take many minutes for its start alone.
const methods = ['MiniBatchKMeans'];

export const run = (settings) =>
  againstSuperKMeans(settings, { recipe: 'embeddings', rows: 200_000, columns: 768, k: 1024, methods });
