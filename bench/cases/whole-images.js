import { againstFaiss } from '../whole.js';

export const title = 'The whole command on Fashion-MNIST';

const source = '/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz';
const methods = ['faiss', 'KMeans', 'MiniBatchKMeans'];

export const run = (settings) =>
  againstFaiss(settings, { recipe: 'images', source, rows: 60_000, columns: 784, k: 256, methods }, 2.5);
