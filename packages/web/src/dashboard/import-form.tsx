import { useAction } from './actions.js';
import { ApiError, post } from './api.js';
import { useKept } from './kept.js';
import { Failure } from './load.js';
import { ReadingDetails, ReadingFields } from './reading-fields.js';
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
  const first = { text: earlier?.sources.join('\n') ?? '', options: earlier?.options ?? {} };
  const [{ text, options }, keep] = useKept('import', () => first);
  const reading = { options, onChange: (own: Import['options']) => keep({ text, options: own }) };

  async function start() {
    const page = location.hash;
    const sources = text.split('\n').flatMap((line) => line.trim() || []);
    if (sources.length === 0) throw new Error('Give at least one URL, such as file:///data/tables/sales.');
    const { id } = await post<Import>('imports', {
      sources,
      options,
      name: text === first.text ? earlier?.name : undefined,
    });
    // The options were for these sources, and the import's page has them now.
    keep(first);
    if (location.hash === page) location.hash = `#/imports/${id}`;
  }

  return (
    <form
      class="run import"
      onSubmit={(event) => {
        event.preventDefault();
        run(start);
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
          onInput={({ currentTarget }) => keep({ text: currentTarget.value, options })}
        />
      </label>
      {earlier ? (
        <ReadingFields {...reading} />
      ) : (
        <ReadingDetails summary="Reading options of the import" {...reading} />
      )}
      <div class="actions">
        <button type="submit" class={earlier ? undefined : 'primary'} aria-disabled={busy}>
          {earlier ? 'Import again' : 'Import'}
        </button>
      </div>
      {error && <Failure error={error} />}
      {error instanceof ApiError &&
        error.code === 'source_not_allowed' &&
        error.message.includes('--allow-source') && <AllowAdvice />}
    </form>
  );
}
