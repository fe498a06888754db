import { PfkError } from '@pfkmeans/shared/api/errors';
import { inPieces, jsonChunks } from '../jobs/documents.js';

/** A value takes 8 bytes or more once it is parsed, and a list or object some 50, however short its text. */
export interface JsonLimits {
  values: number;
  containers: number;
}

export interface JsonBody {
  body: AsyncIterable<Uint8Array>;
  jsonLimits: JsonLimits;
}

/** Of an answer. A slow client holds up two of these. */
export const CHUNK_BYTES = 2 ** 18;

export const asJson = (value: unknown) => inPieces(jsonChunks(value), CHUNK_BYTES);

const [QUOTE, BACKSLASH, COMMA, BRACKET, BRACE] = Buffer.from('"\\,[{');

function checkCount(count: number, limit: number, what: string): void {
  if (count <= limit) return;
  throw new PfkError('too_large', `The body has over the limit of ${limit.toLocaleString('en-US')} ${what}.`);
}

/** Counts the values as they arrive, so that a body with too many is refused before any is made. */
export async function parseBody(chunks: AsyncIterable<Uint8Array>, limits: JsonLimits): Promise<unknown> {
  const decoder = new TextDecoder();
  let text = '';
  let [commas, containers, inString, escaped] = [0, 0, false, false];
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      if (escaped) escaped = false;
      else if (byte === QUOTE) inString = !inString;
      else if (inString) escaped = byte === BACKSLASH;
      else if (byte === COMMA) commas++;
      else if (byte === BRACKET || byte === BRACE) containers++;
    }
    checkCount(commas + 1, limits.values, 'values');
    checkCount(containers, limits.containers, 'lists and objects');
    text += decoder.decode(chunk, { stream: true });
  }
  return parseText(text + decoder.decode());
}

export function parseText(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new PfkError('invalid_request', `The body is not JSON: ${(error as Error).message}.`);
  }
}
