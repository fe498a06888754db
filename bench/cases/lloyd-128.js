import { gaussianCase } from '../lloyd.js';

export const title = "Lloyd's iterations on overlapping clusters in 128 columns";

export const run = gaussianCase({ rows: 200_000, columns: 128, k: 1024 }, 2.5);
