import { againstSuperKMeans } from '../whole.js';

export const title = 'The whole command on Fashion-MNIST';

const source = '/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz';
const methods = ['intel', 'KMeans', 'MiniBatchKMeans'];

export const run = (settings) =>
  againstSuperKMeans(settings, { recipe: 'images', source, rows: 60_000, columns: 784, k: 256, methods });
