import { useRef } from 'preact/hooks';
import { formatNumber } from '../result/format.js';
import { ActionButton, DeleteButton } from './actions.js';
import { download, get } from './api.js';
import { Heading } from './heading.js';
import { Loaded, useLoad } from './load.js';
import { PublishForm } from './model-publish.js';
import { Table } from './paged-list.js';
import type { Page, PublishedModel } from './records.js';
import { moment } from './words.js';

export function ModelsPage() {
  const load = useLoad((signal) => get<Page<PublishedModel>>('models', signal), []);
  const file = useRef<HTMLInputElement>(null);
  return (
    <>
      <Heading text="Published models" />
      <section class="card">
        <Loaded load={load} what="models">
          {({ items }) =>
            items.length === 0 ? (
              <p class="muted">None yet. Publish one from the page of its job, or upload its file below.</p>
            ) : (
              <Table label="Models" head={['Name', 'Clusters', 'Columns', 'Published', 'From', 'Actions']}>
                {items.map(({ id, name, k, columns, createdAt, job }) => (
                  <tr key={id}>
                    <td class="name">{name}</td>
                    <td>{formatNumber(k)}</td>
                    <td>{formatNumber(columns)}</td>
                    <td>{moment(createdAt)}</td>
                    <td>{job ? <a href={`#/jobs/${job}`}>a job</a> : 'a file'}</td>
                    <td>
                      <ActionButton
                        label="Download"
                        action={() => download(`models/${name}/model`, `${name}.json`)}
                      />{' '}
                      <DeleteButton what={name} path={`models/${name}`} onDeleted={load.reload} />
                    </td>
                  </tr>
                ))}
              </Table>
            )
          }
        </Loaded>
      </section>
      <section class="card">
        <h2>Upload a model</h2>
        <PublishForm body={() => file.current?.files?.[0] ?? ''} onPublished={load.reload}>
          <label class="field">
            Model file
            <input ref={file} type="file" accept=".json" required />
          </label>
        </PublishForm>
      </section>
    </>
  );
}
