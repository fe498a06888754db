import { type ClusterNames, MOST_NAME_CHARS, unlessUnnamed } from '@pfkmeans/shared/api/names';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { useState } from 'preact/hooks';
import { clusterColor, Swatch } from '../result/colors.js';
import { countOf } from '../result/format.js';
import { usePage } from '../result/layout.js';
import { useAction } from './actions.js';
import { request } from './api.js';
import { useKept } from './kept.js';
import { Failure } from './load.js';

const NAMES_PER_PAGE = 24;

interface NamesProps {
  jobId: string;
  result: FitResult;
  onNames(names: ClusterNames | undefined): void;
}

/** Only the names that were typed are sent, so that those which another user has changed meanwhile stay. */
export function NamesForm({ jobId, result: { names, sizes, evaluation }, onNames }: NamesProps) {
  const [typed, setTyped] = useKept<Record<number, string>>('names', () => ({}));
  const [saved, setSaved] = useState(false);
  const { busy, error, run } = useAction();
  const { shown, pager } = usePage([...sizes.keys()], NAMES_PER_PAGE, 'clusters');
  async function save() {
    const init = {
      method: 'PATCH',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ names: typed }),
    };
    const answer: { names: ClusterNames } = await (await request(`jobs/${jobId}/names`, init)).json();
    onNames(unlessUnnamed(answer.names));
    setTyped({});
    setSaved(true);
  }
  function submit(event: Event) {
    event.preventDefault();
    run(save);
  }
  return (
    <form onSubmit={submit}>
      <div class="fields">
        {shown.map((cluster) => (
          <div key={cluster} class="field">
            <label for={`name-${cluster}`}>
              <Swatch color={clusterColor(cluster)} /> Name of cluster {cluster}
            </label>
            <input
              id={`name-${cluster}`}
              type="text"
              maxLength={MOST_NAME_CHARS}
              value={typed[cluster] ?? names?.[cluster] ?? ''}
              onInput={({ currentTarget }) => setTyped({ ...typed, [cluster]: currentTarget.value })}
            />
            <small class="muted">
              {[countOf(sizes[cluster], 'row'), evaluation.clusters[cluster]?.name]
                .filter(Boolean)
                .join(': ')}
            </small>
          </div>
        ))}
      </div>
      {pager}
      <div class="actions">
        <button type="submit" aria-disabled={busy}>
          Save names
        </button>
        <span class="muted" role="status">
          {saved && Object.keys(typed).length === 0 && 'Saved. The charts and all downloads now have them.'}
        </span>
        {error && <Failure error={error} />}
      </div>
    </form>
  );
}
