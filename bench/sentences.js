import { NO_RUNTIME } from '../test/support/sentences.js';
import { textSets } from './tables.js';
import { Unavailable } from './unavailable.js';

/** As `textSets`, if sentence models can be run. */
export function setsToEmbed(usual) {
  if (NO_RUNTIME) throw new Unavailable(`It ${NO_RUNTIME}.`);
  return textSets(usual);
}
