import * as Plot from '@observablehq/plot';
import { figureNotes } from '@pfkmeans/shared/api/column-words';
import type { Evaluation } from '@pfkmeans/shared/api/evaluation';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { comparisonNotes, FEW_CLUSTERS, labelOf, listOrder } from '@pfkmeans/shared/api/result-words';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { Chart } from './chart.js';
import { ClusterCard } from './cluster-card.js';
import { ClusterMap } from './cluster-map.js';
import { clusterColor } from './colors.js';
import { countOf, formatNumber, formatWholeTick, shorten } from './format.js';
import { Section, usePage } from './layout.js';

const MOST_LISTED = 10;
const MOST_PRINTED = 300;

function listNames(names: string[]): string {
  const more = names.length > MOST_LISTED ? ` and ${formatNumber(names.length - MOST_LISTED)} more` : '';
  return (
    names
      .slice(0, MOST_LISTED)
      .map((name) => shorten(name, 44))
      .join(', ') + more
  );
}

function sizesPlot(result: FitResult): Plot.PlotOptions {
  const { sizes } = result;
  return {
    height: 170,
    marginLeft: 52,
    marginTop: 26,
    marginBottom: 36,
    x: { label: 'Cluster', tickFormat: formatWholeTick },
    y: { label: 'Rows', grid: true, tickFormat: formatWholeTick },
    marks: [
      Plot.rectY(sizes, {
        x1: (_, i) => i - 0.42,
        x2: (_, i) => i + 0.42,
        y: (size) => size,
        fill: (_, i) => clusterColor(i),
        title: (_, i) => labelOf(result, i).full,
      }),
      Plot.ruleY([0], { strokeOpacity: 0.3 }),
    ],
  };
}

/** Case and accents do not count in a search. */
const plain = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/\p{Mn}/gu, '')
    .toLowerCase();

function wordsOf(result: FitResult, cluster: number): string {
  const { terms = [], typicalTexts = [], typicalRows = [] } = result.evaluation.clusters[cluster];
  const { name, description } = labelOf(result, cluster);
  const texts = [...terms.map(({ term }) => term), ...typicalTexts.map(({ text }) => text)];
  return plain([name, description, ...texts, ...typicalRows.map((row) => row.name ?? '')].join('\n'));
}

function noteOf({ clusters, topics }: Evaluation): string {
  if (clusters[0].name === undefined) return 'High and low are against the mean of all rows.';
  if (!topics) return 'In brackets is the same figure for all rows.';
  const sample = topics.sampled ? ` Terms are from a sample of ${countOf(topics.rows, 'text')}.` : '';
  return `A term has its share of the cluster's texts, and in brackets that of the other texts. Below are the most typical texts.${sample}`;
}

interface ClustersProps {
  data: ReportData;
  /** Whether the opening sheet has the size and main figures of each. */
  areOnSheet: boolean;
  /** Paper has no pages to turn. */
  isUnpaged: boolean;
}

export function Clusters({ data: { result, sample }, areOnSheet, isUnpaged }: ClustersProps) {
  const { evaluation } = result;
  const [query, setQuery] = useState('');
  // It is wrapped, so that the same cluster can be chosen twice.
  const [chosen, setChosen] = useState<{ cluster: number }>();
  const list = useRef<HTMLUListElement>(null);
  const order = useMemo(() => listOrder(result), [result]);
  const words = useMemo(() => result.sizes.map((_, cluster) => wordsOf(result, cluster)), [result]);
  const wanted = plain(query).split(/[\s,]+/);
  const found = order.filter(
    (cluster) => String(cluster) === query.trim() || wanted.every((word) => words[cluster].includes(word)),
  );
  const { shown, pager, turnTo } = usePage(found, isUnpaged ? MOST_PRINTED : FEW_CLUSTERS, 'clusters');
  useLayoutEffect(() => {
    list.current?.querySelector<HTMLElement>(`[data-cluster="${chosen?.cluster}"]`)?.focus();
  }, [chosen]);

  function search(text: string) {
    setQuery(text);
    turnTo(0);
  }

  function choose(cluster: number) {
    if (!found.includes(cluster)) setQuery('');
    turnTo((found.includes(cluster) ? found : order).indexOf(cluster));
    setChosen({ cluster });
  }

  const most = Math.max(...result.sizes);
  const isMany = result.k > FEW_CLUSTERS;
  const notes = comparisonNotes(evaluation, formatNumber, listNames);
  const isSearching = query.trim() !== '';
  const overview = sample.kinship ? (
    <ClusterMap result={result} kinship={sample.kinship} found={new Set(found)} onChoice={choose} />
  ) : (
    isMany && <Chart label="The sizes of all clusters" plot={() => sizesPlot(result)} deps={[result]} />
  );
  return (
    <Section title="More on each cluster">
      {(isMany || sample.kinship) && (
        <search class="cluster-search">
          <input
            type="search"
            aria-label="Search the clusters"
            placeholder={
              evaluation.topics ? 'Search names, terms and typical texts' : 'Search names and typical rows'
            }
            value={query}
            onInput={({ currentTarget }) => search(currentTarget.value)}
          />
          <output class="muted">
            {isSearching && `${formatNumber(found.length)} of ${countOf(result.k, 'cluster')}`}
          </output>
        </search>
      )}
      {!isSearching && overview}
      <p class="note">
        {[noteOf(evaluation), ...figureNotes(result, (name) => shorten(name, 44))].join(' ')}
      </p>
      <ul class="cluster-list" ref={list}>
        {shown.map((cluster) => (
          <ClusterCard key={cluster} result={result} cluster={cluster} most={most} isOnSheet={areOnSheet} />
        ))}
      </ul>
      {pager}
      {/* What a search finds comes first. */}
      {isSearching && overview}
      {notes.length > 0 && <p class="remark cluster-notes">{notes.join(' ')}</p>}
    </Section>
  );
}
