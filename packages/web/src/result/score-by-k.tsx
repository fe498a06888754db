import * as Plot from '@observablehq/plot';
import type { FitResult, KSearch } from '@pfkmeans/shared/api/result';
import { Chart } from './chart.js';
import { BLUE, GREEN, ORANGE, Swatch } from './colors.js';
import { countOf, formatNumber, formatTick, formatWholeTick } from './format.js';
import { Section } from './layout.js';

const MEANINGS = {
  likelihood: 'How well so many bell-shaped groups explain the rows.',
  stability: 'How far apart the clusters are, times how well they come back in random halves of the rows.',
  communities: 'How well the clusters keep each row with its nearest neighbours, beyond chance.',
};

function scorePlot({ k, pfk }: FitResult, { candidates }: KSearch): Plot.PlotOptions {
  const largest = Math.max(k, pfk?.k ?? 1, ...candidates.map((candidate) => candidate.k));
  const at = { x: 'k', y: 'score' };
  const ticks = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000].filter((tick) => tick <= largest);
  return {
    height: 240,
    marginLeft: 52,
    marginTop: 28,
    marginBottom: 36,
    inset: 8,
    // On an even axis a small k would be lost beside the largest that was tried.
    x: {
      label: 'k',
      tickFormat: formatWholeTick,
      ...(largest > 10 * k && largest > 30 ? { type: 'log', ticks } : {}),
    },
    y: { label: 'Score', grid: true, tickFormat: formatTick },
    marks: [
      Plot.ruleX([k], { stroke: GREEN, strokeWidth: 3 }),
      Plot.ruleX(pfk ? [pfk.k] : [], { stroke: ORANGE, strokeWidth: 2, strokeDasharray: '5 4' }),
      Plot.line(candidates, { ...at, sort: 'k', stroke: BLUE }),
      Plot.dot(candidates, { ...at, r: 2.5, fill: BLUE }),
      Plot.tip(candidates, Plot.pointerX({ ...at, title: (c) => `k = ${c.k}: ${formatNumber(c.score)}` })),
    ],
  };
}

export function ScoreByK({ result }: { result: FitResult }) {
  const { kSearch, pfk } = result;
  if (!kSearch || kSearch.criterion === 'density') return null;
  return (
    <Section
      title="Score by k"
      note={`${MEANINGS[kSearch.criterion ?? 'likelihood']} Higher is better. Measured on ${countOf(kSearch.sampleRows, 'row')}.`}
    >
      <Chart
        label="The score of each k that was tried"
        plot={() => scorePlot(result, kSearch)}
        deps={[result]}
      />
      <div class="legend">
        <span>
          <Swatch color={GREEN} />
          Chosen: k = {result.k}
        </span>
        {pfk && (
          <span>
            <Swatch color={ORANGE} />
            Pfk-means (dashed): k {pfk.capped ? '≥' : '='} {pfk.k}
          </span>
        )}
      </div>
    </Section>
  );
}
