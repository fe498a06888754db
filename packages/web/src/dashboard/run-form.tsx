import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { Profile } from '@pfkmeans/shared/api/profile';
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { shorten } from '../result/format.js';
import { useAction } from './actions.js';
import { post } from './api.js';
import type { Change, ColumnChoice } from './column-choices.js';
import { ColumnFields } from './column-fields.js';
import { FIT_CONTROLS } from './controls.js';
import { Input, Select } from './fields.js';
import { doubtAbout } from './findings.js';
import { useKept } from './kept.js';
import { Failure } from './load.js';
import type { Dataset, Job } from './records.js';
import {
  choicesOf,
  columnsOf,
  defaultsFor,
  type FieldName,
  optionsOf,
  type RunChoices,
  settingsOf,
} from './run-choices.js';

const K_CHOICES = { auto: 'Find the number', pfk: 'Find it by Pfk-means', given: 'A number I give' };
const SIZES = { any: 'Any', equal: 'Equal', limited: 'Within limits' };

const asDefault = (words: string) => `Default: ${words.split(':')[0].toLowerCase()}`;

const MORE: FieldName[] = ['init', 'effort', 'partitions', 'seed', 'missing', 'categorical'];

/** It starts open if it holds a choice. */
function MoreOptions({ isSet, children }: { isSet: boolean; children: ComponentChildren }) {
  const [open, setOpen] = useState(isSet);
  return (
    <details open={open} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>More options</summary>
      {children}
    </details>
  );
}

interface OthersProps {
  others: RunChoices['others'];
  onChange: (others: RunChoices['others']) => void;
}

function OtherOptions({ others, onChange }: OthersProps) {
  const entries = Object.entries(others);
  if (entries.length === 0) return null;
  return (
    <fieldset>
      <legend>Also kept from the job</legend>
      <ul class="others">
        {entries.map(([name, value]) => (
          <li key={name}>
            <code>
              {name}: {shorten(typeof value === 'string' ? value : JSON.stringify(value), 60)}
            </code>
            <button
              type="button"
              aria-label={`Remove ${name}`}
              onClick={() => onChange(Object.fromEntries(entries.filter(([own]) => own !== name)))}
            >
              Remove
            </button>
          </li>
        ))}
      </ul>
    </fieldset>
  );
}

interface RunFormProps {
  dataset: Dataset;
  profile?: Profile;
  /** Those of a job that is to be run again. */
  earlier?: FitOptions;
}

/** It works before the profile has come, which needs a worker. */
export function RunForm({ dataset, profile, earlier }: RunFormProps) {
  const { busy, error, run } = useAction();
  const [invalid, setInvalid] = useState<Error>();
  const [choices, keep] = useKept('run', () => ({
    ...choicesOf(earlier ?? {}, dataset),
    ...(!earlier && { spelled: undefined }),
  }));
  const { find, sizes, fields, others } = choices;
  const settings = settingsOf(choices);
  const usual = defaultsFor(settings);
  const columns = columnsOf(choices, dataset, profile);
  const chosen = columns.filter(({ ticked }) => ticked);
  const doubt = profile && doubtAbout(dataset, profile);

  function choose(own: Partial<RunChoices>, ownFields?: Partial<RunChoices['fields']>) {
    setInvalid(undefined);
    keep({ ...choices, ...own, fields: { ...fields, ...ownFields } });
  }

  const field = (name: FieldName) => ({
    ...FIT_CONTROLS[name],
    name,
    value: fields[name],
    onValue: (value: string) => choose({}, { [name]: value }),
  });
  /** Of a menu that has its default among its choices. */
  const menu = (name: 'init' | 'effort') => ({
    ...field(name),
    value: fields[name] || usual[name],
    onValue: (value: string) => choose({}, { [name]: value === usual[name] ? '' : value }),
  });

  function change(some: ColumnChoice[], own: Change) {
    const changed = some.map(({ name }) => [name, { ...choices.columns.get(name), ...own }] as const);
    choose({ columns: new Map([...choices.columns, ...changed]), spelled: undefined });
  }

  function submit(event: Event) {
    event.preventDefault();
    run(async () => {
      // A sentence model brings the free text in.
      if (chosen.length === 0 && !settings.embed)
        throw new Error(`No column is ticked. ${doubt ?? 'Tick at least one to cluster on.'}`);
      const page = location.hash;
      const { id } = await post<Job>('jobs', {
        datasetId: dataset.id,
        options: optionsOf(choices, dataset, profile),
      });
      if (location.hash === page) location.hash = `#/jobs/${id}`;
    });
  }

  function sayInvalid({ target }: Event) {
    const { ariaLabel, labels, validationMessage } = target as HTMLInputElement;
    setInvalid(new Error(`“${ariaLabel ?? labels?.[0].textContent}”: ${validationMessage}`));
  }

  const { shape, scale, missing, categorical } = FIT_CONTROLS;
  const { free: _free, ...limitedShapes } = shape.choices;
  // With a weight, a size is no number of rows.
  const size = others.weight ? ({ min: 0, step: 'any' } as const) : { min: 1 };
  const failure = invalid ?? error;
  return (
    <form class="card run" onSubmit={submit} onInvalidCapture={sayInvalid}>
      {doubt && <p class="notice">{doubt}</p>}
      <div class="fields">
        <Select
          label="Clusters"
          name="find"
          choices={K_CHOICES}
          value={find}
          onValue={(value) =>
            choose({ find: value as RunChoices['find'] }, value === 'given' ? {} : { init: '' })
          }
        />
        {find === 'given' && <Input {...field('k')} isNumber min={1} max={dataset.rows} required />}
        <Select
          {...field('shape')}
          choices={sizes === 'any' ? shape.choices : limitedShapes}
          unset={asDefault(shape.choices[find === 'auto' && sizes === 'any' ? 'auto' : 'round'])}
        />
        <Select
          label={FIT_CONTROLS.equalSizes.label}
          name="sizes"
          choices={fields.shape === 'free' && sizes === 'any' ? { any: 'Any, as the shape is free' } : SIZES}
          value={sizes}
          onValue={(value) => choose({ sizes: value as RunChoices['sizes'] })}
        />
        {sizes === 'limited' && (
          <>
            <Input {...field('minSize')} isNumber {...size} placeholder="no limit" />
            <Input {...field('maxSize')} isNumber {...size} placeholder="no limit" />
          </>
        )}
        <Select {...field('scale')} unset={asDefault(scale.choices[usual.scale])} />
        <Select
          {...field('label')}
          unset="None"
          values={dataset.columns.filter(({ type }) => type !== 'empty').map(({ name }) => name)}
        />
        {(fields.embed || dataset.columns.some(({ type }) => type === 'text')) && (
          <Input {...field('embed')} placeholder="none: by its words" />
        )}
      </div>
      <fieldset>
        <legend>
          Columns: {chosen.length} of {dataset.columns.length}
        </legend>
        {usual.categorical === 'drop' &&
          !fields.categorical &&
          profile?.columns.some(
            ({ used, kind = 'number' }) => used && kind !== 'number' && kind !== 'text',
          ) && (
            <p class="muted">
              These settings take only the numbers, as plain numbers. For the whole table, choose automatic
              scaling.
            </p>
          )}
        <ColumnFields choices={columns} change={change} />
        <div class="actions">
          <button type="button" onClick={() => choose({ columns: new Map(), spelled: undefined })}>
            Suggested
          </button>
          <button type="button" onClick={() => change(columns, { ticked: false })}>
            None
          </button>
        </div>
      </fieldset>
      <label>
        <input
          name="details"
          type="checkbox"
          checked={choices.details}
          onChange={() => choose({ details: !choices.details })}
        />{' '}
        {FIT_CONTROLS.details.label}
      </label>
      <MoreOptions isSet={!choices.refine || MORE.some((name) => fields[name])}>
        <div class="fields">
          <Select {...menu('init')} disabled={find !== 'given' && !fields.init} />
          <Select {...menu('effort')} />
          <Input {...field('partitions')} isNumber min={1} placeholder="automatic" />
          <Input {...field('seed')} isNumber placeholder="0" />
          <Select {...field('missing')} unset={asDefault(missing.choices[usual.missing])} />
          <Select {...field('categorical')} unset={asDefault(categorical.choices[usual.categorical])} />
        </div>
        <label>
          <input
            name="refine"
            type="checkbox"
            checked={choices.refine}
            onChange={() => choose({ refine: !choices.refine })}
          />{' '}
          {FIT_CONTROLS.refine.label}
        </label>
      </MoreOptions>
      <OtherOptions others={others} onChange={(own) => choose({ others: own })} />
      <div class="actions">
        <button type="submit" class="primary" aria-disabled={busy}>
          Run
        </button>
        {usual.scale === 'none' && !fields.scale && (
          <span class="muted">If the columns have different units, choose a scaling.</span>
        )}
        {failure && <Failure error={failure} />}
      </div>
    </form>
  );
}
