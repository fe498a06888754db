import type { ImportView } from '@pfkmeans/master/rest/views';
import { byteSize, counted, fixed, percent } from './numbers.js';
import { createdOf, factsText, listText } from './records-text.js';

function statusOf({ state, waitingFor, progress: { bytes, totalBytes } }: ImportView): string {
  if (waitingFor) return `${state}, waiting for ${waitingFor}`;
  return state === 'running' && totalBytes > 0 ? `${state}: ${percent(bytes / totalBytes)}` : state;
}

export function importsText(imports: ImportView[]): string {
  if (imports.length === 0) return 'No imports.\n';
  return listText(
    imports,
    {
      import: ({ id }) => id,
      name: ({ name }) => name,
      created: createdOf,
      state: statusOf,
      'data set': ({ datasetId }) => datasetId,
    },
    { rows: ({ progress }) => fixed(progress.rows) },
  );
}

export function importText(one: ImportView): string {
  const { rows, bytes, totalBytes, files } = one.progress;
  const read = `${counted(rows, 'row')}; ${byteSize(bytes)} of ${byteSize(totalBytes)} in ${counted(files, 'file')}`;
  return factsText({
    import: one.id,
    name: one.name,
    sources: one.sources.join(' '),
    state: statusOf(one),
    read: files > 0 ? read : undefined,
    'data set': one.datasetId,
    created: one.createdAt,
    started: one.startedAt,
    finished: one.finishedAt,
    error: one.error?.detail,
  });
}
