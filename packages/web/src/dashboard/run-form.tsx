import type { Profile } from '@pfkmeans/shared/api/profile';
import { useState } from 'preact/hooks';
import { useAction } from './actions.js';
import { post } from './api.js';
import { Failure } from './load.js';
import type { Dataset, Job } from './records.js';
import { Select } from './select.js';
import { EFFORTS, SCALES, STARTS } from './words.js';

const K_CHOICES = { auto: 'Find the number', pfk: 'Find it by Pfk-means', given: 'A number I give' };
const MISSING = { skip: 'Skip the row', mean: "Use the column's mean", error: 'Stop with an error' };

/** Only what the user chose is sent, so that a plain Run is a plain `pfk fit`. */
function readOptions(form: HTMLFormElement) {
  const fields = new FormData(form);
  const text = (name: string) => (fields.get(name) as string | null) || undefined;
  const number = (name: string) => text(name) && Number(text(name));
  return {
    k: number('k') ?? text('find'),
    scale: text('scale'),
    label: text('label'),
    missing: text('missing'),
    init: text('init'),
    effort: text('effort'),
    partitions: number('partitions'),
    seed: number('seed'),
    refine: fields.has('refine'),
  };
}

/** It works before the profile has come, which needs a worker. */
export function RunForm({ dataset, profile }: { dataset: Dataset; profile?: Profile }) {
  const { busy, error, run } = useAction();
  const [find, setFind] = useState('auto');
  const [label, setLabel] = useState('');
  const [picked, setPicked] = useState<string[]>();
  const usual = profile
    ? profile.columns.filter(({ used }) => used)
    : dataset.columns.filter(({ type, looksLike }) => type === 'number' && !looksLike);
  const usable = dataset.columns.filter(({ name, type }) => name !== label && type !== 'empty');
  const wanted = new Set(picked ?? usual.map(({ name }) => name));
  const chosen = usable.filter(({ name }) => wanted.has(name));
  const names = chosen.map(({ name }) => name);

  function submit(event: Event) {
    event.preventDefault();
    const options = {
      ...readOptions(event.currentTarget as HTMLFormElement),
      ...(picked && { columns: names }),
      ...(chosen.some(({ type }) => type === 'text') && { categorical: 'onehot' }),
    };
    run(async () => {
      if (names.length === 0) throw new Error('Tick at least one column to cluster on.');
      const { id } = await post<Job>('jobs', { datasetId: dataset.id, options });
      location.hash = `#/jobs/${id}`;
    });
  }

  return (
    <form class="card run" onSubmit={submit}>
      <div class="fields">
        <Select label="Clusters" name="find" choices={Object.entries(K_CHOICES)} onChoice={setFind} />
        {find === 'given' && (
          <label class="field">
            Number of clusters
            <input name="k" type="number" min={1} max={dataset.rows} required />
          </label>
        )}
        <Select
          label="Scaling"
          name="scale"
          choices={[
            ['', find === 'auto' ? 'Default: automatic' : 'Default: none'],
            ...Object.entries(SCALES),
          ]}
        />
        <Select
          label="Label (known classes)"
          name="label"
          choices={[['', 'None'], ...dataset.columns.map(({ name }): [string, string] => [name, name])]}
          onChoice={setLabel}
        />
      </div>
      <fieldset>
        <legend>
          Columns: {chosen.length} of {dataset.columns.length}
        </legend>
        <div class="columns">
          {usable.map(({ name, type, looksLike }) => (
            <label key={name}>
              <input
                type="checkbox"
                checked={wanted.has(name)}
                onChange={() =>
                  setPicked(
                    wanted.has(name) ? [...wanted].filter((other) => other !== name) : [...wanted, name],
                  )
                }
              />
              <span>
                {name} <span class="muted">{looksLike ?? (type === 'text' && 'text')}</span>
              </span>
            </label>
          ))}
        </div>
        <div class="actions">
          <button type="button" onClick={() => setPicked(undefined)}>
            Suggested
          </button>
          <button type="button" onClick={() => setPicked([])}>
            None
          </button>
        </div>
      </fieldset>
      <details>
        <summary>More options</summary>
        <div class="fields">
          <Select
            label="Start (for a given number)"
            name="init"
            choices={Object.entries(STARTS)}
            disabled={find !== 'given'}
          />
          <Select label="Effort" name="effort" choices={Object.entries(EFFORTS)} />
          <label class="field">
            Partitions
            <input name="partitions" type="number" min={1} placeholder="automatic" />
          </label>
          <label class="field">
            Seed
            <input name="seed" type="number" placeholder="0" />
          </label>
          <Select label="Missing values" name="missing" choices={Object.entries(MISSING)} />
        </div>
        <label>
          <input name="refine" type="checkbox" defaultChecked /> Move badly placed centres
        </label>
      </details>
      <div class="actions">
        <button type="submit" class="primary" aria-disabled={busy}>
          Run
        </button>
        {find !== 'auto' && <span class="muted">If the columns have different units, choose a scaling.</span>}
        {error && <Failure error={error} />}
      </div>
    </form>
  );
}
