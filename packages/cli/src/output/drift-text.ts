import type { Drift } from '@pfkmeans/shared/api/drift';
import { fixed, percent } from './numbers.js';
import { printable, wrapped } from './terminal.js';
import { cutTo, tableLines, tableOf } from './text-table.js';

const MOST_CLUSTERS = 20;
/** What the figures of a cluster's line take. */
const FIGURES_WIDTH = 50;
const LEAST_NAME_WIDTH = 20;

function listLines(title: string, items: string[], width: number): string[] {
  const lines = items.flatMap((item) =>
    wrapped(printable(item), width - 4).map((line, at) => `${at === 0 ? '  - ' : '    '}${line}`),
  );
  return lines.length > 0 ? ['', title, ...lines] : [];
}

function clusterLines({ clusters, rows }: Drift, width: number): string[] {
  if (rows === 0) return [];
  const shown = [...clusters]
    .sort((a, b) => Number(b.drifted) - Number(a.drifted) || b.size - a.size)
    .slice(0, MOST_CLUSTERS)
    .sort((a, b) => a.cluster - b.cluster);
  const table = tableOf(shown, {
    cluster: ({ cluster }) => cluster,
    name: ({ name }) => cutTo(name, Math.max(LEAST_NAME_WIDTH, width - FIGURES_WIDTH)),
    'in the fit': ({ fitShare }) => percent(fitShare),
    now: ({ share }) => percent(share),
    rows: (own) => fixed(own.rows),
    '': ({ drifted, share, fitShare }) => (drifted ? (share > fitShare ? 'grew' : 'shrank') : ''),
  });
  const more = clusters.length - shown.length;
  return [
    '',
    ...tableLines(table, ([heading]) => heading === 'name' || heading === ''),
    ...(more > 0 ? [`and ${fixed(more)} more, which changed less; --json has them all`] : []),
  ];
}

/** Values that are too rare to be drift may still be news. */
function unseenNotes({ columns, findings }: Drift): string[] {
  const told = new Set(findings.flatMap(({ kind, column }) => (kind === 'unseen' ? [column] : [])));
  return columns
    .filter(({ name, unseenRows }) => unseenRows > 0 && !told.has(name))
    .slice(0, MOST_CLUSTERS)
    .map(({ name, unseen, unseenRows }) => {
      const first = unseen.slice(0, 3);
      const rest = first.reduce((left, { rows }) => left - rows, unseenRows);
      const values = first.map(({ value, rows }) => `${JSON.stringify(value)} (${fixed(rows)})`);
      return `${JSON.stringify(name)}: ${values.join(', ')}${rest > 0 ? `, others (${fixed(rest)})` : ''}`;
    });
}

export function driftText(drift: Drift, width: number): string {
  const { summary, findings, advice } = drift;
  const lines = [
    ...wrapped(summary, width),
    ...listLines(
      'What moved',
      findings.map(({ text }) => text),
      width,
    ),
    ...clusterLines(drift, width),
    ...listLines('Other values that the model does not list, with their rows', unseenNotes(drift), width),
    ...listLines('What to do', advice, width),
  ];
  return `${lines.join('\n')}\n`;
}
