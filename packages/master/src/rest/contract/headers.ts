import { PfkError } from '@pfkmeans/shared/api/errors';
import type { FastifyRequest } from 'fastify';

const MAX_KEY_CHARS = 255;

export function idempotencyKeyOf({ headers }: FastifyRequest): string | undefined {
  // The IETF draft puts the key in quotes, and most clients do not.
  const key = headers['idempotency-key']?.toString().replace(/^"(.*)"$/, '$1');
  if (key === undefined || (key.length > 0 && key.length <= MAX_KEY_CHARS)) return key;
  throw new PfkError('invalid_request', `An Idempotency-Key must have 1 to ${MAX_KEY_CHARS} characters.`);
}

/** Leaves room for the rest within the 255 bytes that file systems allow a name. */
const MOST_STEM_CHARS = 50;

/**
 * The Content-Disposition (RFC 6266) of a file that is named after a data set: `sales-clusters.csv` for
 * `exports/sales.csv.gz` and the `suffix` `-clusters.csv`. A data set's name may be any text.
 */
export function attachment(datasetName: string, suffix: string): string {
  const base = datasetName.split(/[/\\]/).findLast((part) => part !== '') ?? '';
  const safe = base
    .replace(/(\.\w{1,7}){1,2}$/, '')
    .replace(/[^\p{L}\p{M}\p{N} ._-]+/gu, '_')
    .replace(/^[ .-]+/, '');
  const name = ([...safe].slice(0, MOST_STEM_CHARS).join('') || 'table') + suffix;
  const ascii = name.replace(/[^ -~]/gu, '_');
  const exact = ascii === name ? '' : `; filename*=UTF-8''${encodeURIComponent(name)}`;
  return `attachment; filename="${ascii}"${exact}`;
}

/** Proxies refuse an answer whose headers pass 4 kB. */
const MAX_WARNINGS_CHARS = 3000;

/** A JSON list in ASCII, of as many warnings as fit. */
export function warningsHeader(warnings: string[]): string {
  const quote = (text: string) =>
    JSON.stringify(text).replace(
      /[^ -~]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
  const shown: string[] = [];
  let room = MAX_WARNINGS_CHARS;
  for (const warning of warnings) {
    room -= quote(warning).length + 1;
    if (room < 0) break;
    shown.push(quote(warning));
  }
  if (room < 0) shown.push(quote(`Warnings left out: ${warnings.length - shown.length}.`));
  return `[${shown.join()}]`;
}
