import type { Drift } from '@pfkmeans/shared/api/drift';
import { useState } from 'preact/hooks';
import { DriftView } from '../drift/drift-view.js';
import { ActionButton } from './actions.js';
import { download, request } from './api.js';
import { inPageWords } from './controls.js';
import { Select } from './fields.js';
import { Warnings } from './load.js';
import { type Chosen, FilesField, NO_FILES, readableFiles } from './model-files.js';
import { readingQuery } from './reading-fields.js';

const FORMATS = { csv: 'CSV', xlsx: 'Excel (.xlsx)', parquet: 'Parquet', json: 'JSON', jsonl: 'JSON Lines' };

export function NewRows({ jobId }: { jobId: string }) {
  const [chosen, setChosen] = useState(NO_FILES);
  const [format, setFormat] = useState('csv');
  const [details, setDetails] = useState(false);
  const [answer, setAnswer] = useState<{ about: Chosen; warnings?: string[]; drift?: Drift }>();
  const name = chosen.files[0]?.name ?? '';
  const stem = name.replace(/(\.\w{1,7}){1,2}$/, '');

  async function sending(route: string, query: Record<string, string>): Promise<[string, RequestInit]> {
    const body = new FormData();
    for (const file of await readableFiles(chosen)) body.append('file', file);
    const all = new URLSearchParams([...readingQuery(chosen.options), ...Object.entries(query)]);
    return [`jobs/${jobId}/${route}?${all}`, { method: 'POST', body }];
  }
  async function label() {
    setAnswer(undefined);
    const [path, init] = await sending('predict', { format, details: String(details) });
    const headers = await download(path, `${stem}-clusters.${format}`, init);
    setAnswer({ about: chosen, warnings: JSON.parse(headers.get('pfk-warnings') ?? '[]') });
  }
  async function check() {
    setAnswer(undefined);
    setAnswer({ about: chosen, drift: await (await request(...(await sending('drift', {})))).json() });
  }
  async function savePage() {
    const [path, init] = await sending('drift', { format: 'html', name });
    await download(path, `${stem}-drift.html`, init);
  }
  const { warnings, drift } = answer?.about === chosen ? answer : { warnings: undefined, drift: undefined };
  return (
    <>
      <FilesField label="File of new rows" chosen={chosen} onChange={setChosen} />
      <div class="fields">
        <Select
          label="Format of the labelled rows"
          name="format"
          choices={FORMATS}
          value={format}
          onValue={setFormat}
        />
      </div>
      <label>
        <input
          type="checkbox"
          checked={details}
          onChange={({ currentTarget }) => setDetails(currentTarget.checked)}
        />{' '}
        Add each row's confidence and outlier score
      </label>
      <div class="actions">
        <ActionButton label="Download labelled rows" action={label} />
        <ActionButton label="Check for drift" action={check} />
        {drift && <ActionButton label="Download drift report" action={savePage} />}
      </div>
      <Warnings warnings={warnings} />
      {drift && <DriftView drift={{ ...drift, advice: drift.advice.map((own) => inPageWords(own)) }} />}
    </>
  );
}
