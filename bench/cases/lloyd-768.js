import { gaussianCase } from '../lloyd.js';

export const title = "Lloyd's iterations on overlapping clusters in 768 columns";

export const run = gaussianCase({ rows: 50_000, columns: 768, k: 256 }, 2);
