import type { StorageSpace } from '@pfkmeans/master/jobs/catalog';
import type { DatasetView } from '@pfkmeans/master/rest/views';
import { byteSize, counted, fixed, percent } from './numbers.js';
import { createdOf, factsText, listText, sizeOf } from './records-text.js';
import { shortName } from './short-name.js';

const MAX_COLUMNS = 100;

export function datasetsText(datasets: DatasetView[]): string {
  if (datasets.length === 0) return 'No data sets.\n';
  return listText(
    datasets,
    { 'data set': ({ id }) => id, name: ({ name }) => shortName(name), created: createdOf },
    { rows: ({ rows }) => fixed(rows), columns: ({ columns }) => fixed(columns.length), size: sizeOf },
  );
}

export function storageText(space: StorageSpace): string {
  const { store, storeTrouble } = space;
  const lines = [redisText(space), store && `New data sets go to ${store}`, storeTrouble].filter(Boolean);
  return lines.length > 0 ? `\n${lines.join('\n')}\n` : '';
}

function redisText({ usedBytes, maxBytes }: StorageSpace): string {
  if (usedBytes === undefined) return '';
  const limit = maxBytes
    ? ` of ${byteSize(maxBytes)} (${percent(usedBytes / maxBytes)})`
    : ', and has no limit set';
  return `Redis uses ${byteSize(usedBytes)}${limit}.`;
}

export function datasetText(dataset: DatasetView): string {
  const { id, name, createdAt, rows, columns, partitions } = dataset;
  const head = factsText({
    'data set': id,
    name,
    created: createdAt,
    rows: fixed(rows),
    columns: fixed(columns.length),
    partitions: fixed(partitions),
    size: sizeOf(dataset),
    ...(dataset.store && { store: dataset.store }),
  });
  const figure = (value?: number | null) => value && +value.toPrecision(6);
  const table = listText(
    columns.slice(0, MAX_COLUMNS),
    { column: (column) => shortName(column.name), type: ({ type }) => type },
    {
      missing: ({ missing }) => fixed(missing),
      min: ({ min }) => figure(min),
      max: ({ max }) => figure(max),
    },
  );
  const more = columns.length - MAX_COLUMNS;
  return `${head}\n${table}${more > 0 ? `And ${counted(more, 'more column')}: see --json.\n` : ''}`;
}
