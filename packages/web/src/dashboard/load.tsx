import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ApiError } from './api.js';

export interface Load<Value> {
  value?: Value;
  error?: Error;
  reload: () => void;
}

/** Loads when `deps` change, and with `everyMs` again and again. The last value stays meanwhile. */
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
    async function run(wanted: boolean) {
      try {
        if (wanted) {
          const value = await load(left.signal);
          if (!left.signal.aborted) setState({ value });
        }
      } catch (error) {
        if (!left.signal.aborted) setState(({ value }) => ({ value, error: error as Error }));
      }
      if (everyMs && !left.signal.aborted) timer = setTimeout(() => run(!document.hidden), everyMs);
    }
    run(true);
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

export function Failure({ error, retry }: { error: Error; retry?: () => void }) {
  const isGone = error instanceof ApiError && error.status === 404;
  return (
    <p class="notice bad" role="alert">
      <span>{error.message}</span>
      {isGone && <a href="#/">See what the server has</a>}
      {!isGone && retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </p>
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
