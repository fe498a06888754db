import { gaussianCase } from '../lloyd.js';

export const title = "Lloyd's iterations on overlapping clusters in few columns";

export const run = gaussianCase({ rows: 1_000_000, columns: 9, k: 13 }, 5);
