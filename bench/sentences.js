import { existsSync } from 'node:fs';
import { referenceData } from '../test/support/reference-data.js';
import { NO_RUNTIME } from '../test/support/sentences.js';
import { Unavailable } from './unavailable.js';

/** The sets of `texts/` that BENCH_SETS names, or else the `usual` ones. */
export function setsToEmbed(usual) {
  if (NO_RUNTIME) throw new Unavailable(`It ${NO_RUNTIME}.`);
  return (process.env.BENCH_SETS?.split(',') ?? usual).map((name) => {
    const path = referenceData(`texts/${name}.csv.gz`);
    if (!existsSync(path)) throw new Unavailable(`${path} is absent. It has the columns text and label.`);
    return { name, path };
  });
}
