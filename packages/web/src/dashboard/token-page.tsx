import { useEffect, useRef } from 'preact/hooks';
import { saveToken } from './api.js';

export function TokenPage({ refused, onSaved }: { refused: boolean; onSaved: () => void }) {
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => field.current?.focus(), []);
  function submit(event: Event) {
    event.preventDefault();
    saveToken(field.current?.value.trim() ?? '');
    onSaved();
  }
  return (
    <form class="card token" onSubmit={submit}>
      <h1>This master needs its token</h1>
      <p class="muted">
        It is the <code>PFK_TOKEN</code> that the master was started with, or a named token that may read.
        This tab keeps it until it closes.
      </p>
      {refused && (
        <p class="notice bad" role="alert">
          The master refused the token. Enter it again.
        </p>
      )}
      <label class="field">
        Token
        <input ref={field} type="password" required pattern="\s*[!-~]+\s*" title="ASCII, with no spaces" />
      </label>
      <button type="submit" class="primary">
        Continue
      </button>
    </form>
  );
}
