import { readFileSync } from 'node:fs';
import { PfkError } from '@pfkmeans/shared/api/errors';

/** The token as it goes into a header. One from a file often ends in a line break. No message quotes it. */
export function cleanToken(given: unknown): string | undefined {
  if (given === undefined) return undefined;
  if (typeof given === 'string' && /^[!-~]*$/.test(given.trim())) return given.trim() || undefined;
  throw new PfkError('invalid_option', 'Invalid token: expected printable ASCII characters and no space.');
}

export function readPem(flag: string, path: string): Buffer {
  // The path is not quoted, since a key may have been given in its place.
  let pem: Buffer;
  try {
    pem = readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new PfkError('file_not_found', `Cannot open the file that ${flag} names (${code}).`);
  }
  if (pem.includes('-----BEGIN ')) return pem;
  throw new PfkError('invalid_option', `The file that ${flag} names is not in PEM format.`);
}
