import type { Model } from '@pfkmeans/shared/api/model';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { likeOf } from '@pfkmeans/shared/api/result-words';
import { useState } from 'preact/hooks';
import { useAction } from './actions.js';
import { get, list, post, upload } from './api.js';
import { Input, Select } from './fields.js';
import { useKept } from './kept.js';
import { DELETION_MS, Failure, useLoad } from './load.js';
import { FilesField, NO_FILES, readableFiles } from './model-files.js';
import { readingQuery } from './reading-fields.js';
import type { Dataset, Job } from './records.js';
import { moment } from './words.js';

const LISTED_DATASETS = 50;

const WAYS = {
  same: 'Fit again: the same number of clusters',
  auto: 'Fit again: another number, if the rows call for it',
  given: 'Fit again: a number that I give',
  update: 'Update: add these rows to those seen',
};

export function RefitForm({ job, result }: { job: Job; result: FitResult }) {
  const better = result.refit?.betterK;
  const [form, setForm] = useKept('refit', () => ({
    datasetId: better ? job.datasetId : '',
    way: better ? 'given' : 'same',
    k: String(better ?? result.k),
    decay: '1',
  }));
  const field = (name: keyof typeof form) => ({
    name,
    value: form[name],
    onValue: (value: string) => setForm({ ...form, [name]: value }),
  });
  const [chosen, setChosen] = useState(NO_FILES);
  const [sent, setSent] = useState<number>();
  const { busy, error, run } = useAction();
  const listed = useLoad(
    (signal) => list<Dataset>('datasets', LISTED_DATASETS, signal),
    [],
    DELETION_MS,
  ).value;
  const choices = Object.fromEntries(
    (listed?.items ?? []).map(({ id, name, createdAt }) => [id, `${name} (${moment(createdAt)})`]),
  );
  const isDeleted = listed?.more === false && !Object.hasOwn(choices, form.datasetId);
  const stored = isDeleted ? '' : form.datasetId;

  async function start() {
    async function send(): Promise<Dataset> {
      const { signal } = new AbortController();
      const [files, model] = [await readableFiles(chosen), await get<Model>(`jobs/${job.id}/model`, signal)];
      const na = [...(model.na ?? []), chosen.options.na ?? []].flat().join();
      const query = readingQuery({ ...chosen.options, ...(na && { na }) });
      const like = likeOf(model);
      if (like) query.set('like', like);
      return upload(files, query, setSent, signal);
    }
    const page = location.hash;
    const datasetId = stored || (await send().finally(() => setSent(undefined))).id;
    // If the job is refused, the file need not be sent again.
    setForm({ ...form, datasetId });
    const ways: Record<string, object> = {
      auto: { k: 'auto' },
      given: { k: Number(form.k) },
      update: { update: true, decay: Number(form.decay) },
    };
    const options = { from: job.id, details: job.options.details, ...ways[form.way] };
    const { id } = await post<Job>('jobs', { datasetId, options });
    if (location.hash === page) location.hash = `#/jobs/${id}`;
  }
  function submit(event: Event) {
    event.preventDefault();
    run(start);
  }
  return (
    <form onSubmit={submit}>
      <p class="muted">This makes a new job, whose clusters keep their numbers and names.</p>
      <div class="fields">
        <Select {...field('datasetId')} value={stored} label="Rows" unset="A new file" choices={choices} />
        <Select {...field('way')} label="What to do" choices={WAYS} />
        {form.way === 'given' && (
          <Input {...field('k')} label="Number of clusters" isNumber min={1} required />
        )}
        {form.way === 'update' && (
          <Input
            {...field('decay')}
            label="How much the earlier rows count (0 to 1)"
            isNumber
            min={0}
            max={1}
            step="any"
            required
          />
        )}
      </div>
      {!stored && <FilesField label="File to fit" chosen={chosen} onChange={setChosen} />}
      {sent !== undefined && <progress aria-label="Upload" value={sent} />}
      <div class="actions">
        <button type="submit" aria-disabled={busy}>
          Start the job
        </button>
        {error && <Failure error={error} />}
      </div>
    </form>
  );
}
