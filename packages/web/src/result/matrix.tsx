import { ClusterLabel, ClusterName } from './colors.js';
import { shorten } from './format.js';
import { ScrollTable, usePage } from './layout.js';

/** With more clusters across, a cell is too narrow for a name. */
const MOST_NAMED = 10;

export interface MatrixCell {
  text: string;
  title: string;
  background: string;
}

interface MatrixProps {
  label: string;
  /** What the lines are, in the plural. */
  noun: string;
  lines: { index: number; name: string }[];
  clusters: number[];
  cell: (line: number, cluster: number) => MatrixCell;
}

/** Shaded cells with clusters across. A real table, so names stay level and every value can be read out. */
export function Matrix({ label, noun, lines, clusters, cell }: MatrixProps) {
  const down = usePage(lines, 25, noun);
  const across = usePage(clusters, 25, 'clusters');
  const Heading = clusters.length <= MOST_NAMED ? ClusterLabel : ClusterName;
  return (
    <div>
      <ScrollTable
        label={label}
        class="matrix"
        head={
          <>
            <th>Cluster</th>
            {across.shown.map((cluster) => (
              <th scope="col">
                <Heading cluster={cluster} />
              </th>
            ))}
          </>
        }
      >
        {down.shown.map(({ index, name }) => (
          <tr>
            <th scope="row" title={name}>
              <span class="matrix-name">{shorten(name, 44)}</span>
            </th>
            {across.shown.map((cluster) => {
              const { text, title, background } = cell(index, cluster);
              return (
                <td title={title} style={{ background }}>
                  {text}
                </td>
              );
            })}
          </tr>
        ))}
      </ScrollTable>
      <div class="pagers">
        {down.pager}
        {across.pager}
      </div>
    </div>
  );
}
