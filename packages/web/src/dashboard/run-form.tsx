import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import { useState } from 'preact/hooks';
import { useAction } from './actions.js';
import { post } from './api.js';
import { type Change, type ColumnChoice, columnChoices, columnOptions } from './column-choices.js';
import { ColumnFields } from './column-fields.js';
import { Failure } from './load.js';
import type { Dataset, Job } from './records.js';
import { Select } from './select.js';
import { EFFORTS, SCALES, STARTS } from './words.js';

const K_CHOICES = { auto: 'Find the number', pfk: 'Find it by Pfk-means', given: 'A number I give' };
const SHAPES: Record<NonNullable<FitOptions['shape']>, string> = {
  auto: 'Automatic',
  round: 'Round',
  free: 'Any: rings, bands, hot spots',
};
const SIZES = { any: 'Any', equal: 'Equal', limited: 'Within limits' };
const MISSING: Record<FitOptions['missing'], string> = {
  auto: 'Place the row by its other values',
  skip: 'Skip the row',
  mean: "Use the column's mean",
  error: 'Stop with an error',
};
const CATEGORICAL: Record<FitOptions['categorical'], string> = {
  auto: 'Use each by its kind',
  drop: 'Only numbers',
  onehot: 'Numbers, and text as one-hot',
};

/** First comes the default, which sends nothing. */
const withDefault = (choices: Record<string, string>, usual: string): [string, string][] => [
  ['', `Default: ${choices[usual].toLowerCase()}`],
  ...Object.entries(choices),
];

/** Only what the user chose is sent, so that a plain Run is a plain `pfk fit`. */
function readOptions(form: HTMLFormElement) {
  const fields = new FormData(form);
  const text = (name: string) => (fields.get(name) as string | null) || undefined;
  const number = (name: string) => text(name) && Number(text(name));
  return {
    k: number('k') ?? text('find'),
    shape: text('shape'),
    minSize: number('minSize'),
    maxSize: number('maxSize'),
    equalSizes: text('sizes') === 'equal' || undefined,
    scale: text('scale'),
    label: text('label'),
    missing: text('missing'),
    categorical: text('categorical'),
    embed: text('embed')?.trim() || undefined,
    init: text('init'),
    effort: text('effort'),
    partitions: number('partitions'),
    seed: number('seed'),
    refine: fields.has('refine'),
    details: fields.has('details') || undefined,
  };
}

/** It works before the profile has come, which needs a worker. */
export function RunForm({ dataset, profile }: { dataset: Dataset; profile?: Profile }) {
  const { busy, error, run } = useAction();
  const [find, setFind] = useState('auto');
  const [sizes, setSizes] = useState('any');
  const [label, setLabel] = useState('');
  const [scale, setScale] = useState('');
  const [categorical, setCategorical] = useState('');
  const [changes, setChanges] = useState<ReadonlyMap<string, Change>>(new Map());
  // As in the options' schema, which a browser does not load.
  const isPrepared = scale ? scale === 'auto' : find === 'auto';
  const usual = isPrepared
    ? { missing: 'auto', categorical: 'auto' }
    : { missing: 'skip', categorical: 'drop' };
  const inForce = (categorical || usual.categorical) as FitOptions['categorical'];
  const choices = columnChoices(dataset, profile, inForce, changes, label);
  const chosen = choices.filter(({ ticked }) => ticked);

  function change(columns: ColumnChoice[], own: Change) {
    setChanges(
      new Map([...changes, ...columns.map(({ name }) => [name, { ...changes.get(name), ...own }] as const)]),
    );
  }

  function submit(event: Event) {
    event.preventDefault();
    const options = { ...readOptions(event.currentTarget as HTMLFormElement), ...columnOptions(choices) };
    run(async () => {
      // A sentence model brings the free text in.
      if (chosen.length === 0 && !options.embed) throw new Error('Tick at least one column to cluster on.');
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
          label="Shape"
          name="shape"
          choices={withDefault(SHAPES, find === 'auto' && sizes === 'any' ? 'auto' : 'round')}
        />
        <Select label="Sizes" name="sizes" choices={Object.entries(SIZES)} onChoice={setSizes} />
        {sizes === 'limited' && (
          <>
            <label class="field">
              Fewest rows in a cluster
              <input name="minSize" type="number" min={1} max={dataset.rows} placeholder="no limit" />
            </label>
            <label class="field">
              Most rows in a cluster
              <input name="maxSize" type="number" min={1} placeholder="no limit" />
            </label>
          </>
        )}
        <Select
          label="Scaling"
          name="scale"
          choices={[
            ['', find === 'auto' ? 'Default: automatic' : 'Default: none'],
            ...Object.entries(SCALES),
          ]}
          onChoice={setScale}
        />
        <Select
          label="Label (known classes)"
          name="label"
          choices={[['', 'None'], ...dataset.columns.map(({ name }): [string, string] => [name, name])]}
          onChoice={setLabel}
        />
        {dataset.columns.some(({ type }) => type === 'text') && (
          <label class="field">
            Sentence model (for free text)
            <input name="embed" type="text" placeholder="none: by its words" spellcheck={false} />
          </label>
        )}
      </div>
      <fieldset>
        <legend>
          Columns: {chosen.length} of {dataset.columns.length}
        </legend>
        {!isPrepared &&
          !categorical &&
          profile?.columns.some(
            ({ used, kind = 'number' }) => used && kind !== 'number' && kind !== 'text',
          ) && (
            <p class="muted">
              These settings take only the numbers, as plain numbers. For the whole table, choose automatic
              scaling.
            </p>
          )}
        <ColumnFields choices={choices} change={change} />
        <div class="actions">
          <button type="button" onClick={() => setChanges(new Map())}>
            Suggested
          </button>
          <button type="button" onClick={() => change(choices, { ticked: false })}>
            None
          </button>
        </div>
      </fieldset>
      <label>
        <input name="details" type="checkbox" /> Add each row's confidence and outlier score to the downloads
      </label>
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
          <Select label="Missing values" name="missing" choices={withDefault(MISSING, usual.missing)} />
          <Select
            label="Kinds of column"
            name="categorical"
            choices={withDefault(CATEGORICAL, usual.categorical)}
            onChoice={setCategorical}
          />
        </div>
        <label>
          <input name="refine" type="checkbox" defaultChecked /> Move badly placed centres
        </label>
      </details>
      <div class="actions">
        <button type="submit" class="primary" aria-disabled={busy}>
          Run
        </button>
        {find !== 'auto' && !scale && (
          <span class="muted">If the columns have different units, choose a scaling.</span>
        )}
        {error && <Failure error={error} />}
      </div>
    </form>
  );
}
