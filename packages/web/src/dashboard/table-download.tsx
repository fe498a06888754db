import { useState } from 'preact/hooks';
import { ActionButton } from './actions.js';
import { download } from './api.js';
import { useKept } from './kept.js';
import { Warnings } from './load.js';

/** By the value of the choice: its words, the file's ending, and the rest of the query. */
const FORMATS: Record<string, [label: string, format: string, query?: string]> = {
  csv: ['CSV', 'csv'],
  raw: ['CSV for a program', 'csv', '&rawText=true'],
  xlsx: ['Excel (.xlsx)', 'xlsx'],
  parquet: ['Parquet', 'parquet'],
  json: ['JSON', 'json'],
  jsonl: ['JSON Lines', 'jsonl'],
};

/** Saves the job's table with each row's cluster, and shows what the master has to say about it. */
export function TableDownload({ jobId, stem }: { jobId: string; stem: string }) {
  const [choice, setChoice] = useKept('format', () => 'csv');
  const [warnings, setWarnings] = useState<string[]>([]);
  async function save() {
    setWarnings([]);
    const [, format, query = ''] = FORMATS[choice];
    const headers = await download(
      `jobs/${jobId}/table?format=${format}${query}`,
      `${stem}-clusters.${format}`,
    );
    setWarnings(JSON.parse(headers.get('pfk-warnings') ?? '[]'));
  }
  return (
    <>
      <select
        aria-label="Format of the table"
        value={choice}
        onChange={(event) => setChoice(event.currentTarget.value)}
      >
        {Object.entries(FORMATS).map(([value, [label]]) => (
          <option key={value} value={value}>
            {label}
          </option>
        ))}
      </select>
      <ActionButton label="Download table" action={save} />
      <Warnings warnings={warnings} />
    </>
  );
}
