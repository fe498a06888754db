import { useState } from 'preact/hooks';
import { ActionButton } from './actions.js';
import { download } from './api.js';

const FORMATS = { csv: 'CSV', xlsx: 'Excel (.xlsx)', parquet: 'Parquet' };

/** Saves the job's table with each row's cluster, and shows what the master has to say about it. */
export function TableDownload({ jobId, stem }: { jobId: string; stem: string }) {
  const [format, setFormat] = useState('csv');
  const [warnings, setWarnings] = useState<string[]>([]);
  async function save() {
    setWarnings([]);
    const headers = await download(`jobs/${jobId}/table?format=${format}`, `${stem}-clusters.${format}`);
    setWarnings(JSON.parse(headers.get('pfk-warnings') ?? '[]'));
  }
  return (
    <>
      <select
        aria-label="Format of the table"
        value={format}
        onChange={(event) => setFormat(event.currentTarget.value)}
      >
        {Object.entries(FORMATS).map(([value, label]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </select>
      <ActionButton label="Download table" action={save} />
      {warnings.map((warning) => (
        <p key={warning} class="notice" role="status">
          {warning}
        </p>
      ))}
    </>
  );
}
