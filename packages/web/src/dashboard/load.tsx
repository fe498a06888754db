import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ApiError, request } from './api.js';
import { inPageWords } from './controls.js';

const RETRY_MS = 1500;
/** How often a page looks whether a data set that it speaks of has been deleted elsewhere. */
export const DELETION_MS = 5000;

const statusOf = (error?: Error) => (error instanceof ApiError ? error.status : undefined);
export const isGone = (error?: Error) => statusOf(error) === 404;
/** No answer came, or only that of a proxy. */
const isUnanswered = (error: Error) => [0, 502, 504].includes(statusOf(error) ?? -1);
const mayPass = (error: Error) => isUnanswered(error) || [429, 503].includes(statusOf(error) ?? -1);

export interface Load<Value> {
  value?: Value;
  error?: Error;
  reload: () => void;
}

/**
 * Loads when `deps` change, with `everyMs` again and again, and after a failure that may pass until it has. The last
 * value stays meanwhile, unless what it stands for has been deleted.
 */
export function useLoad<Value>(
  load: (signal: AbortSignal) => Promise<Value>,
  deps: unknown[],
  everyMs?: number,
): Load<Value> {
  const [state, setState] = useState<{ value?: Value; error?: Error }>({});
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    const left = new AbortController();
    let timer: ReturnType<typeof setTimeout> | undefined;
    function later(ms: number) {
      timer = setTimeout(() => (document.hidden ? later(ms) : run()), ms);
    }
    async function run() {
      let pauseMs = everyMs;
      try {
        const value = await load(left.signal);
        if (!left.signal.aborted) setState({ value });
      } catch (thrown) {
        const error = thrown as Error;
        if (left.signal.aborted) return;
        setState(({ value }) => (isGone(error) ? { error } : { value, error }));
        if (isGone(error)) return;
        if (mayPass(error)) pauseMs = Math.min(everyMs ?? RETRY_MS, RETRY_MS);
      }
      if (pauseMs && !left.signal.aborted) later(pauseMs);
    }
    run();
    return () => {
      left.abort();
      clearTimeout(timer);
    };
  }, [...deps, attempt]);
  function reload() {
    setState(({ value }) => ({ value }));
    setAttempt((count) => count + 1);
  }
  return { ...state, reload };
}

/** Whether the master has answered since this error said that it does not. */
function useAnswered(error?: Error): boolean {
  const { value } = useLoad(
    async (signal) => {
      if (!error || !isUnanswered(error)) return undefined;
      await request('workers?limit=1', { signal });
      return error;
    },
    [error],
  );
  return value !== undefined && value === error;
}

/** Without `retry` it is the failure of something that the user did, which is never repeated unasked. */
export function Failure({ error, retry }: { error: Error; retry?: () => void }) {
  const answered = useAnswered(retry ? undefined : error);
  return (
    <p class="notice bad" role="alert">
      <span>
        {answered
          ? 'The connection to the master broke, and is back. Try again.'
          : inPageWords(error.message)}
      </span>
      {isGone(error) && <a href="#/">See what the server has</a>}
      {!isGone(error) && retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </p>
  );
}

export function Warnings({ warnings = [] }: { warnings?: string[] }) {
  return (
    <>
      {warnings.map((warning) => (
        <p key={warning} class="notice" role="status">
          {inPageWords(warning)}
        </p>
      ))}
    </>
  );
}

interface LoadedProps<Value> {
  load: Load<Value>;
  /** Completes "Loading …". */
  what: string;
  children: (value: Value) => ComponentChildren;
}

export function Loaded<Value>({ load: { value, error, reload }, what, children }: LoadedProps<Value>) {
  return (
    <>
      {error && <Failure error={error} retry={reload} />}
      {value !== undefined && children(value)}
      {value === undefined && !error && (
        <p class="muted" role="status">
          Loading {what}…
        </p>
      )}
    </>
  );
}
