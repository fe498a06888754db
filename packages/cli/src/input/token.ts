import { PfkError } from '@pfkmeans/shared/api/errors';

/** The token as it goes into a header. One from a file often ends in a line break. No message quotes it. */
export function cleanToken(given: unknown): string | undefined {
  if (given === undefined) return undefined;
  if (typeof given === 'string' && /^[!-~]*$/.test(given.trim())) return given.trim() || undefined;
  throw new PfkError('invalid_option', 'Invalid token: expected printable ASCII characters and no space.');
}
