import type { FitResult } from '@pfkmeans/shared/api/result';
import { describeSizes, flagsForK } from '@pfkmeans/shared/api/result-words';
import type { ComponentChildren } from 'preact';
import { countOf, formatNumber } from './format.js';
import { Section } from './layout.js';

/** Gives a control that runs a k. A saved report has none, and shows the flags instead. */
export type RunControl = (k: number) => ComponentChildren;

export function Alternatives({ result, runControl }: { result: FitResult; runControl?: RunControl }) {
  const alternatives = result.kSearch?.alternatives ?? [];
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
            {runControl ? runControl(k) : <code>{flagsForK(k, result)}</code>}
          </li>
        ))}
      </ul>
    </Section>
  );
}
