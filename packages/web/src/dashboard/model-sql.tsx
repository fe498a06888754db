import type { ClusterNames } from '@pfkmeans/shared/api/names';
import { ActionButton } from './actions.js';
import { download, get } from './api.js';
import { Input, Select } from './fields.js';
import { useKept } from './kept.js';
import { Loaded, useLoad, Warnings } from './load.js';

const DIALECTS = { postgres: 'PostgreSQL', sqlite: 'SQLite', duckdb: 'DuckDB' };

export function SqlForm({ jobId, names }: { jobId: string; names?: ClusterNames }) {
  const [form, setForm] = useKept('sql', () => ({ dialect: 'postgres', table: 'my_table' }));
  const field = (name: keyof typeof form) => ({
    name,
    value: form[name],
    onValue: (value: string) => setForm({ ...form, [name]: value }),
  });
  const path = `jobs/${jobId}/sql?${new URLSearchParams({ ...form, table: form.table || 'my_table' })}`;
  const load = useLoad(
    (signal) => get<{ sql: string; warnings: string[] }>(`${path}&format=json`, signal),
    [path, names],
  );
  return (
    <>
      <div class="fields">
        <Select {...field('dialect')} label="Database" choices={DIALECTS} />
        <Input {...field('table')} label="Table or view" />
      </div>
      <Loaded load={load.error ? { ...load, value: undefined } : load} what="the query">
        {({ sql, warnings }) => (
          <>
            <Warnings warnings={warnings} />
            <textarea aria-label="Query" readOnly value={sql} />
            <div class="actions">
              <ActionButton label="Download query" action={() => download(path, 'clusters.sql')} />
            </div>
          </>
        )}
      </Loaded>
    </>
  );
}
