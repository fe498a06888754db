import { useState } from 'preact/hooks';

function store(name: string, value: unknown): void {
  try {
    history.replaceState({ ...history.state, [name]: value }, '');
  } catch {
    // Safari limits how often this is done. The next change stores the whole value again.
  }
}

/**
 * State that is kept with this entry of the browser's history. So Back, Forward and a reload find it as it was left,
 * and a page that is opened anew starts afresh.
 */
export function useKept<Value>(name: string, initial: () => Value): [Value, (value: Value) => void] {
  const [page] = useState(location.hash);
  const [value, setValue] = useState<Value>(() => {
    if (history.state?.[name] === undefined) store(name, initial());
    return history.state?.[name] ?? initial();
  });
  function keep(next: Value) {
    setValue(() => next);
    if (location.hash === page) store(name, next);
  }
  return [value, keep];
}

/** Opens another page, which takes over what this one keeps under `name`. */
export function goWith(name: string, hash: string, how: 'assign' | 'replace'): void {
  const value = history.state?.[name];
  location[how](hash);
  store(name, value);
}
