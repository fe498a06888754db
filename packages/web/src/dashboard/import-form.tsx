import { useState } from 'preact/hooks';
import { useAction } from './actions.js';
import { ApiError, post } from './api.js';
import { Failure } from './load.js';
import { ReadingFields, readingOptions } from './reading-fields.js';
import type { Import } from './records.js';

function AllowAdvice() {
  return (
    <p class="muted">
      No source is allowed by default. To allow a folder, start the service as in{' '}
      <code>pfk up --allow-source file:///data/tables</code>, or give that flag to the master and every
      worker.
    </p>
  );
}

/** Starts an import and opens its page. `earlier` is one to do again, whose fields may be changed first. */
export function ImportForm({ earlier }: { earlier?: Import }) {
  const { busy, error, run } = useAction();
  const [text, setText] = useState(earlier?.sources.join('\n') ?? '');
  const [hasOptions, setHasOptions] = useState(false);

  async function start(form: HTMLFormElement) {
    const page = location.hash;
    const sources = text.split('\n').flatMap((line) => line.trim() || []);
    if (sources.length === 0) throw new Error('Give at least one URL, such as file:///data/tables/sales.');
    const wrong = sources.findIndex((url) => !/^(file:\/\/\/|s3:\/\/)/i.test(url));
    if (wrong >= 0)
      throw new Error(`URL ${wrong + 1} must start with file:/// or s3://, as in file:///data/tables/sales.`);
    const { id } = await post<Import>('imports', {
      sources,
      options: readingOptions(form),
      name: text === earlier?.sources.join('\n') ? earlier.name : undefined,
    });
    if (location.hash === page) location.hash = `#/imports/${id}`;
  }

  return (
    <form
      class="run import"
      onSubmit={(event) => {
        event.preventDefault();
        const form = event.currentTarget;
        run(() => start(form));
      }}
    >
      <label class="field">
        URLs, one on each line
        <textarea
          rows={3}
          spellcheck={false}
          autocapitalize="off"
          placeholder={'file:///data/tables/sales\ns3://my-bucket/sales/'}
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
        />
      </label>
      {earlier ? (
        <ReadingFields given={earlier.options} />
      ) : (
        <details onToggle={() => setHasOptions(true)}>
          <summary>Reading options of the import</summary>
          {hasOptions && <ReadingFields />}
        </details>
      )}
      <div class="actions">
        <button type="submit" class={earlier ? undefined : 'primary'} aria-disabled={busy}>
          {earlier ? 'Import again' : 'Import'}
        </button>
      </div>
      {error && <Failure error={error} />}
      {error instanceof ApiError && error.code === 'source_not_allowed' && <AllowAdvice />}
    </form>
  );
}
