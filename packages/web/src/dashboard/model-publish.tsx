import { GIVEN_NAME_RULE, requireGivenName } from '@pfkmeans/shared/api/given-names';
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { useAction } from './actions.js';
import { ApiError, request } from './api.js';
import { Input } from './fields.js';
import { Failure } from './load.js';

interface PublishProps {
  /** A model's file, or JSON that names a job. */
  body(): Blob | string;
  /** Further fields. */
  children?: ComponentChildren;
  onPublished?(): void;
}

const isTaken = (path: string): Promise<boolean> =>
  request(path).then(
    () => true,
    (error) => (error instanceof ApiError && error.status === 404 ? false : Promise.reject(error)),
  );

/** Programs may be using a name, so it asks once more before it replaces a model. */
export function PublishForm({ body, children, onPublished }: PublishProps) {
  const [name, setName] = useState('');
  const [stage, setStage] = useState<'typed' | 'taken' | 'published'>('typed');
  const { busy, error, run } = useAction();
  async function publish() {
    const path = `models/${requireGivenName(name, 'model')}`;
    if (stage !== 'taken' && (await isTaken(path))) return setStage('taken');
    await request(path, { method: 'PUT', body: body() });
    setStage('published');
    onPublished?.();
  }
  function submit(event: Event) {
    event.preventDefault();
    run(publish);
  }
  function type(value: string) {
    setName(value);
    setStage('typed');
  }
  return (
    <form onSubmit={submit}>
      <div class="fields">
        <Input label="Name of the model" name="model-name" value={name} onValue={type} required />
        {children}
      </div>
      <div class="actions">
        <button type="submit" aria-disabled={busy}>
          {stage === 'taken' ? `Replace ${name}` : 'Publish'}
        </button>
        <span class="muted" role="status">
          {stage === 'typed' && `A name has ${GIVEN_NAME_RULE}.`}
          {stage === 'taken' && 'A model has that name. Programs that use it would get this one at once.'}
          {stage === 'published' && (
            <>
              Published. Programs can POST rows to{' '}
              <code>{new URL(`v1/models/${name}/predict`, location.href).href}</code>
            </>
          )}
        </span>
        {error && <Failure error={error} />}
      </div>
    </form>
  );
}
