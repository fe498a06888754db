import { asShown } from '@pfkmeans/shared/api/column-words';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { useMemo } from 'preact/hooks';
import { Alternatives, type RunControl } from './alternatives.js';
import { CategoryShares } from './category-shares.js';
import { Classes } from './classes.js';
import { Clusters } from './clusters.js';
import { Labels } from './colors.js';
import { ColumnParts } from './column-parts.js';
import { Columns, LeftOut, PreparedColumns } from './columns.js';
import { CostCurve } from './cost-curve.js';
import { OddRows } from './farthest.js';
import { Headline } from './headline.js';
import { HeatMap } from './heat-map.js';
import { Section } from './layout.js';
import { Changes } from './moves.js';
import { PhaseTimes } from './phase-times.js';
import { Scatter } from './scatter.js';
import { ScoreByK } from './score-by-k.js';
import './result-view.css';

/** The clusters whose descriptions fit beside the scatter plot. */
const MOST_BESIDE = 4;

export function ResultView({ data: stored, runControl }: { data: ReportData; runControl?: RunControl }) {
  const data = useMemo(() => ({ ...stored, result: asShown(stored.result) }), [stored]);
  const { result } = data;
  return (
    // The key drops the chosen axes and pages when another run takes this one's place.
    <div class="result-view" key={`${data.command} ${result.timings.totalMs}`}>
      <Labels.Provider value={result}>
        <Headline result={result} />
        <Changes result={result} />
        <div class={result.k <= MOST_BESIDE ? 'overview' : 'stacked'}>
          <Clusters data={data} />
          <Scatter data={data} />
        </div>
        <Alternatives data={data} runControl={runControl} />
        <div class="side-by-side">
          <ColumnParts result={result} />
          <CategoryShares result={result} />
        </div>
        <HeatMap result={result} />
        {result.preparation && <PreparedColumns result={result} preparation={result.preparation} />}
        <OddRows data={data} />
        <Classes result={result} />
        <div class="side-by-side">
          <ScoreByK result={result} />
          <CostCurve result={result} />
        </div>
        <div class="side-by-side">
          <PhaseTimes result={result} />
          <LeftOut result={result} />
        </div>
        <Columns data={data} />
        <Section title="Repeat this run">
          <pre class="result-command">{data.command}</pre>
        </Section>
      </Labels.Provider>
    </div>
  );
}
