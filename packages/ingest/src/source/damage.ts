/** What a failure inside a decoder is called in front of the user. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { Unsupported } from './codecs/decoders.js';

/**
 * Our readers and the libraries describe a fault in a plain `Error`. Any other kind, and Node's own `ERR_`
 * codes, mean that code has tripped over bad bytes, and speak of JavaScript rather than of the file.
 */
function reasonOf(cause: unknown): string {
  const described =
    cause instanceof Error &&
    cause.constructor === Error &&
    !String((cause as NodeJS.ErrnoException).code).startsWith('ERR_') &&
    !/undefined|NaN|\[object /.test(cause.message);
  return described ? cause.message.replace(/\.$/, '') : 'its contents do not match their description';
}

/** `kind` is as in "a damaged Parquet file". A `PfkError` already names its cause, and stays as it is. */
export function damaged(name: string, kind: string, cause: unknown): PfkError {
  if (cause instanceof PfkError) return cause;
  if (cause instanceof Unsupported) {
    const message = `${name} is compressed with ${kind} and ${cause.message}, which pfkmeans does not read. Unpack it first.`;
    return new PfkError('malformed_input', message, { cause });
  }
  return new PfkError('malformed_input', `${name} is a damaged ${kind} file: ${reasonOf(cause)}.`, { cause });
}
