import * as Plot from '@observablehq/plot';
import type { FitResult, HistoryEntry } from '@pfkmeans/shared/api/result';
import { Chart } from './chart.js';
import { BLUE, GREEN, ORANGE, Swatch } from './colors.js';
import { countOf, formatNumber, formatTick, formatWholeTick } from './format.js';
import { Section } from './layout.js';

const PHASES: Record<HistoryEntry['phase'], { step: string; color: string; remark?: string }> = {
  init: {
    step: 'seeding round',
    color: ORANGE,
    remark: 'Seeding may hold more than k candidates, and so cost less than the end result.',
  },
  refine: { step: 'refinement', color: GREEN, remark: "A refinement's cost is an estimate." },
  lloyd: { step: 'Lloyd iteration', color: BLUE },
};

function costPlot(history: HistoryEntry[]): Plot.PlotOptions {
  const steps = history.map((entry, index) => ({
    ...entry,
    step: index + 1,
    color: PHASES[entry.phase].color,
  }));
  const costs = history.map((entry) => entry.cost);
  const least = Math.min(...costs);
  const most = Math.max(...costs);
  const steep = least > 0 && most > 30 * least;
  const at = { x: 'step', y: 'cost' };
  return {
    height: 240,
    marginLeft: 52,
    marginTop: 28,
    marginBottom: 36,
    inset: 8,
    x: { label: 'Step', tickFormat: formatWholeTick },
    y: steep
      ? { label: 'Cost (log scale)', type: 'log', grid: true, ticks: 4 }
      : { label: 'Cost', domain: [0, most || 1], nice: true, grid: true, tickFormat: formatTick },
    marks: [
      Plot.line(steps, { ...at, z: (entry) => entry.phase === 'init', strokeOpacity: 0.3 }),
      Plot.dot(steps, { ...at, r: steps.length > 60 ? 2 : 3.5, fill: 'color' }),
      Plot.tip(steps, Plot.pointerX({ ...at, title: (entry) => formatNumber(entry.cost) })),
    ],
  };
}

export function CostCurve({ result }: { result: FitResult }) {
  const { history } = result;
  if (history.length === 0) return null;
  const title = 'Cost by round and iteration';
  if (history.length === 1) {
    return (
      <Section
        title={title}
        note={`There is no curve to draw: one ${PHASES[history[0].phase].step} ran on all rows, and ended at a cost of ${formatNumber(history[0].cost)}.`}
      />
    );
  }
  const remarks = Object.entries(PHASES)
    .filter(([phase]) => history.some((entry) => entry.phase === phase))
    .map(([, { remark }]) => remark);
  return (
    <Section title={title} note={['Lower is better.', ...remarks].join(' ')}>
      <Chart label="The cost after each step" plot={() => costPlot(history)} deps={[result]} />
      <div class="legend">
        {Object.entries(PHASES).map(([phase, { step, color }]) => {
          const count = history.filter((entry) => entry.phase === phase).length;
          return (
            count > 0 && (
              <span>
                <Swatch color={color} />
                {countOf(count, step)}
              </span>
            )
          );
        })}
      </div>
    </Section>
  );
}
