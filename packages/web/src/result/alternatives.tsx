import type { ReportData } from '@pfkmeans/shared/api/report';
import { describeSizes } from '@pfkmeans/shared/api/result-words';
import type { ComponentChildren } from 'preact';
import { countOf, formatNumber } from './format.js';
import { Section } from './layout.js';

/** Gives a control that runs a k. A saved report has none, and shows the command instead. */
export type RunControl = (k: number) => ComponentChildren;

/** A report of an older release has no such command, and its run took the defaults of that time. */
function commandFor({ commandForK, command, result }: ReportData, k: number): string {
  if (commandForK) return `${commandForK} --k ${k}`;
  const then = ['--scale auto', '--categorical drop', '--missing skip'];
  const unsaid = then.filter((flag) => !command.includes(` ${flag.split(' ')[0]} `));
  return [`--k ${k}`, ...(result.preparation?.scale === 'auto' ? unsaid : [])].join(' ');
}

export function Alternatives({ data, runControl }: { data: ReportData; runControl?: RunControl }) {
  const alternatives = data.result.kSearch?.alternatives ?? [];
  if (alternatives.length === 0) return null;
  return (
    <Section title="Other numbers of clusters" note="These are worth a look too, the best first.">
      <ul class="alternatives">
        {alternatives.map(({ k, reason, sizes }) => (
          <li key={k}>
            <div>
              <strong>{countOf(k, 'cluster')}</strong> of {describeSizes(sizes, formatNumber)}
              <span class="remark">{reason}</span>
            </div>
            {runControl ? runControl(k) : <code>{commandFor(data, k)}</code>}
          </li>
        ))}
      </ul>
    </Section>
  );
}
