import { kddCup } from '../kdd.js';
import { compareLloyd } from '../lloyd.js';

export const title = "Lloyd's iterations on KDD Cup 1999, min-max scaled";

export const run = (context) => compareLloyd({ ...context, table: kddCup(), k: 23, target: 5 });
