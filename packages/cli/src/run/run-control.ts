import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Progress } from '@pfkmeans/shared/api/result';

export interface RunControl {
  /** Stops the work, which then fails with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

/**
 * Runs a call of the library. An abort rejects it at once, though the kernel cannot be interrupted:
 * the work ends and frees its memory, unseen, when the pass that is under way does.
 */
export async function underControl<Options extends RunControl, T>(
  options: Options,
  work: (rest: Omit<Options, keyof RunControl>, control: RunControl) => Promise<T>,
): Promise<T> {
  if (typeof options !== 'object' || options === null)
    throw new PfkError('invalid_option', 'The options must be an object.');
  const { signal, onProgress, ...rest } = options;
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function')
    throw new PfkError('invalid_option', 'Invalid signal: expected an AbortSignal.');
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw new PfkError('invalid_option', 'Invalid onProgress: expected a function.');
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    signal?.addEventListener('abort', abort, { once: true });
    const report = (progress: Progress) => {
      if (!signal?.aborted) onProgress?.(progress);
    };
    work(rest, { signal, onProgress: report })
      .finally(() => signal?.removeEventListener('abort', abort))
      .then(resolve, reject);
  });
}
