import { formatNumber } from '../result/format.js';
import { PagedList, Table } from './paged-list.js';
import { type Import, isUndone } from './records.js';
import { moment, stateOf } from './words.js';

export function ImportList() {
  return (
    <PagedList<Import> path="imports" what="imports" empty="No imports yet. Give a URL above.">
      {(imports) => (
        <Table label="Imports" head={['Name', 'State', 'Rows', 'Files', 'Submitted']}>
          {imports.map((one) => (
            <tr key={one.id}>
              <td class="name">
                <a href={`#/imports/${one.id}`}>{one.name}</a>
              </td>
              <td class={`state ${one.state}`}>
                {stateOf(one)}
                {one.datasetDeleted && <span class="muted">, data set deleted</span>}
              </td>
              <td>{isUndone(one) || one.datasetDeleted ? 'none kept' : formatNumber(one.progress.rows)}</td>
              <td>{formatNumber(one.progress.files)}</td>
              <td>{moment(one.createdAt)}</td>
            </tr>
          ))}
        </Table>
      )}
    </PagedList>
  );
}
