/** From a text to the tokens that a model reads, by the model's own settings. */
import { Tokenizer } from '@huggingface/tokenizers';
import * as z from 'zod';
import { type ModelFiles, readSettings, SETTINGS, unusable } from './files.js';

/** What a model that names no limit is taken to read. */
const USUAL_TOKENS = 512;
/** The memory of attention grows with the square of a text's tokens. */
const MOST_TOKENS = 8192;
/** What lies beyond so many characters for each token that is read is not even split. */
const CHARACTERS_PER_TOKEN = 32;

const limit = z.int().min(4).optional().catch(undefined);
const ofSentences = z.object({ max_seq_length: limit, do_lower_case: z.boolean().nullish() });
const ofNetwork = z.object({ max_position_embeddings: limit, model_type: z.string().optional() });
const ofTokenizer = z.looseObject({ model_max_length: limit });
const ofPrompts = z.object({
  prompts: z.record(z.string(), z.string()).optional(),
  default_prompt_name: z.string().nullish(),
});

/** These number their positions from 2. */
const OFFSET_POSITIONS = /roberta|camembert|mpnet/;

export interface Tokens {
  /** None for a text that is only blanks or control characters. */
  ids: number[];
  isCut: boolean;
}

export interface Splitter {
  /** The most tokens of a text. */
  longest: number;
  split(text: string): Tokens;
}

/** The settings count in the order in which the library sentence-transformers takes them. */
export function splitterOf(files: ModelFiles): Splitter {
  const sentences = readSettings(files, SETTINGS.ofSentences, ofSentences.parse);
  const network = readSettings(files, SETTINGS.ofNetwork, ofNetwork.parse);
  const settings = readSettings(files, SETTINGS.ofTokenizer, ofTokenizer.parse) ?? {};
  const named = readSettings(files, SETTINGS.prompts, ofPrompts.parse);
  const tokenizer = readSettings(
    files,
    SETTINGS.tokenizer,
    (json) => new Tokenizer(json as object, settings),
  );
  if (!tokenizer) throw unusable(files.name, `it has no ${SETTINGS.tokenizer}`);
  const prompt = named?.prompts?.[named.default_prompt_name ?? ''] ?? '';
  const positions = network?.max_position_embeddings;
  const longest = Math.min(
    sentences?.max_seq_length ?? settings.model_max_length ?? positions ?? USUAL_TOKENS,
    (positions ?? Infinity) - (OFFSET_POSITIONS.test(network?.model_type ?? '') ? 2 : 0),
    MOST_TOKENS,
  );
  // A text that is cut must still end in the marks that end every text.
  const bare = tokenizer.encode('a', { add_special_tokens: false }).ids;
  const framed = tokenizer.encode('a').ids;
  const closing = framed.length - framed.indexOf(bare[0]) - bare.length;
  const empty = tokenizer.encode(prompt).ids.length;
  return {
    longest,
    split(text) {
      const start = text.trim().slice(0, CHARACTERS_PER_TOKEN * longest);
      const whole = prompt + start;
      const { ids } = tokenizer.encode(sentences?.do_lower_case ? whole.toLowerCase() : whole);
      if (start === '' || ids.length <= empty) return { ids: [], isCut: false };
      const isCut = ids.length > longest || start.length < text.trim().length;
      if (ids.length > longest) ids.splice(longest - closing, ids.length - longest);
      return { ids, isCut };
    },
  };
}
