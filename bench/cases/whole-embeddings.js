import { againstFaiss } from '../whole.js';

export const title = 'The whole command on generated embeddings';

// KMeans would take many minutes for its start alone.
const methods = ['faiss', 'MiniBatchKMeans'];

export const run = (settings) =>
  againstFaiss(settings, { recipe: 'embeddings', rows: 200_000, columns: 768, k: 1024, methods }, 5);
