import { asShown } from '@pfkmeans/shared/api/column-words';
import type { ReportData } from '@pfkmeans/shared/api/report';
import { useMemo, useState } from 'preact/hooks';
import { Alternatives, type RunControl } from './alternatives.js';
import { CategoryShares } from './category-shares.js';
import { Classes } from './classes.js';
import { Clusters } from './clusters.js';
import { Labels } from './colors.js';
import { ColumnParts } from './column-parts.js';
import { Columns, LeftOut, PreparedColumns } from './columns.js';
import { CostCurve } from './cost-curve.js';
import { Curves } from './curves.js';
import { OddRows } from './farthest.js';
import { Headline } from './headline.js';
import { HeatMap } from './heat-map.js';
import { Section } from './layout.js';
import { Changes } from './moves.js';
import { PhaseTimes } from './phase-times.js';
import { Scatter } from './scatter.js';
import { ScoreByK } from './score-by-k.js';
import { seriesOf } from './series.js';
import { Sheet } from './sheet.js';
import { planSheet } from './sheet-plan.js';
import './result-view.css';

/** The clusters whose descriptions fit beside the scatter plot. */
const MOST_BESIDE = 4;

interface ResultViewProps {
  data: ReportData;
  runControl?: RunControl;
  /** It is the whole page, and so has the page's title. */
  isPage?: boolean;
  /** Rewrites advice that names flags, for a page that has controls in their place. */
  reword?: (message: string) => string;
}

export function ResultView({ data: stored, runControl, isPage, reword = String }: ResultViewProps) {
  const data = useMemo(() => ({ ...stored, result: asShown(stored.result) }), [stored, stored.result]);
  const { result } = data;
  const series = useMemo(() => seriesOf(data), [data]);
  const plan = useMemo(() => planSheet(result, series), [data]);
  const { leftOff } = plan;
  const [printsAll, setPrintsAll] = useState(false);
  return (
    // The key drops the chosen axes and pages when another run takes this one's place.
    <div
      class={printsAll ? 'result-view prints-all' : 'result-view'}
      key={`${data.command} ${result.timings.totalMs}`}
    >
      <Labels.Provider value={result}>
        <Sheet result={result} plan={plan} name={data.name} isTitle={isPage}>
          <div class="print-controls">
            <label>
              <input type="checkbox" checked={printsAll} onChange={() => setPrintsAll(!printsAll)} /> Print
              everything
            </label>
            <button type="button" onClick={() => print()}>
              {printsAll ? 'Print all pages' : 'Print one page'}
            </button>
          </div>
        </Sheet>
        <Headline result={result} reword={reword} />
        <Changes result={result} reword={reword} />
        <div class={result.k <= MOST_BESIDE ? 'overview' : 'stacked'}>
          <Clusters data={data} areOnSheet={plan.hasAllFigures} isUnpaged={printsAll} />
          <Scatter data={data} />
        </div>
        {series.length > 0 && leftOff.series + leftOff.clusters > 0 && (
          <Curves result={result} series={series} />
        )}
        <Alternatives data={data} runControl={runControl} />
        <div class="side-by-side">
          <ColumnParts result={result} />
          <CategoryShares result={result} />
        </div>
        {(leftOff.columns > 0 || plan.columns.length === 0 || series.length > 0) && (
          <HeatMap result={result} />
        )}
        {result.preparation && (
          <PreparedColumns result={result} preparation={result.preparation} reword={reword} />
        )}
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
