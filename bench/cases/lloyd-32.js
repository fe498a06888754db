import { gaussianCase } from '../lloyd.js';

export const title = "Lloyd's iterations on overlapping clusters in 32 columns";

export const run = gaussianCase({ rows: 1_000_000, columns: 32, k: 256 }, 5);
