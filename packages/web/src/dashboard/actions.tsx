import { useState } from 'preact/hooks';
import { request } from './api.js';
import { Failure } from './load.js';

/** Something that the user sets off: one at a time, with its failure kept to be shown. */
export function useAction() {
  const [state, setState] = useState<{ busy?: true; error?: Error }>({});
  async function run(action: () => Promise<unknown>) {
    if (state.busy) return;
    setState({ busy: true });
    try {
      await action();
      setState({});
    } catch (error) {
      setState({ error: error as Error });
    }
  }
  return { ...state, run };
}

export function ActionButton({ label, action }: { label: string; action: () => Promise<unknown> }) {
  const { busy, error, run } = useAction();
  // A disabled button would lose the keyboard's focus.
  return (
    <>
      <button type="button" aria-disabled={busy} onClick={() => run(action)}>
        {label}
      </button>
      {error && <Failure error={error} />}
    </>
  );
}

/** Asks once more, then deletes `path`, and by default goes to the first page. */
export function DeleteButton({
  what,
  path,
  onDeleted = () => location.replace('#/'),
}: {
  what: string;
  path: string;
  onDeleted?(): void;
}) {
  const [asked, setAsked] = useState(false);
  async function remove() {
    await request(path, { method: 'DELETE' });
    onDeleted();
  }
  return (
    <>
      <button type="button" aria-expanded={asked} onClick={() => setAsked(!asked)}>
        {asked ? 'Keep it' : `Delete ${what}`}
      </button>
      {asked && <ActionButton label="Delete for good" action={remove} />}
    </>
  );
}
