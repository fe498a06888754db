import { sayShare } from '@pfkmeans/shared/api/notation';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { Alternative, FitResult } from '@pfkmeans/shared/api/result';
import { describeSizes, familiesOf } from '@pfkmeans/shared/api/result-words';
import type { ComponentChildren } from 'preact';
import { ClusterLabel } from './colors.js';
import { countOf, formatNumber } from './format.js';
import { Section } from './layout.js';

/** Gives a control that runs an alternative. A saved report has none, and shows the command instead. */
export type RunControl = (alternative: Alternative) => ComponentChildren;

/** A report of an older release has no such command, and its run took the defaults of that time. */
function commandFor({ commandForK, command, result }: ReportData, { k, shape }: Alternative): string {
  if (shape) return `${command} --shape ${shape}`;
  if (commandForK) return `${commandForK} --k ${k}`;
  const then = ['--scale auto', '--categorical drop', '--missing skip'];
  const unsaid = then.filter((flag) => !command.includes(` ${flag.split(' ')[0]} `));
  return [`--k ${k}`, ...(result.preparation?.scale === 'auto' ? unsaid : [])].join(' ');
}

/** Which fine clusters lie in which coarse one. Only the result's own have names. */
function Nesting({ result, alternative }: { result: FitResult; alternative: Alternative }) {
  const families = familiesOf(result, alternative);
  if (families.length === 0) return null;
  const isCoarser = alternative.k < result.k;
  return (
    <details
      class="nesting"
      open={alternative === result.kSearch?.alternatives?.find(({ nesting }) => nesting)}
    >
      <summary>{isCoarser ? 'The clusters that each of them holds' : 'How they divide the clusters'}</summary>
      <dl>
        {families.map(({ coarse, fine, sizes, share }) => (
          <>
            <dt>
              {isCoarser ? (
                <strong>
                  Group {coarse}, of {countOf(alternative.sizes[coarse], 'row')}
                </strong>
              ) : (
                <ClusterLabel cluster={coarse} />
              )}{' '}
              holds {countOf(fine.length, 'cluster')}
              {!isCoarser && ` of ${describeSizes(sizes, formatNumber)}`}{' '}
              <span class="muted">({sayShare(share)} of their rows)</span>
            </dt>
            {isCoarser &&
              fine.map((cluster) => (
                <dd>
                  <ClusterLabel cluster={cluster} />
                </dd>
              ))}
          </>
        ))}
      </dl>
    </details>
  );
}

export function Alternatives({ data, runControl }: { data: ReportData; runControl?: RunControl }) {
  const alternatives = data.result.kSearch?.alternatives ?? [];
  if (alternatives.length === 0) return null;
  return (
    <Section title="Other numbers of clusters" note="These are worth a look too, the best first.">
      <ul class="alternatives">
        {alternatives.map(({ k, shape, reason, sizes }, i) => (
          <li key={shape ?? k}>
            <div>
              <strong>{countOf(k, shape ? `${shape} cluster` : 'cluster')}</strong> of{' '}
              {describeSizes(sizes, formatNumber)}
              <span class="remark">{reason}</span>
            </div>
            {runControl ? runControl(alternatives[i]) : <code>{commandFor(data, alternatives[i])}</code>}
            <Nesting result={data.result} alternative={alternatives[i]} />
          </li>
        ))}
      </ul>
    </Section>
  );
}
