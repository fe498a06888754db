/** The page that opens a report, and that is printed alone. */
import { type Figure, headingOf, overallText } from '@pfkmeans/shared/api/column-words';
import { percent } from '@pfkmeans/shared/api/notation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { labelOf } from '@pfkmeans/shared/api/result-words';
import type { ComponentChildren } from 'preact';
import { Meter } from './bars.js';
import { ClusterName, clusterColor, Legend, Swatch } from './colors.js';
import { SeriesChart } from './curves.js';
import { countOf, shorten } from './format.js';
import { cellOf } from './heat-map.js';
import { Scroll } from './layout.js';
import type { SheetPlan } from './sheet-plan.js';
import { changeOf, descriptionsOf, factsOf, footOf, leadOf, SHEET_DIGITS } from './sheet-words.js';
import './sheet.css';

/** In pixels. On paper a chart has its own size, whatever the window's. */
const CHARTS = { height: 260, printed: { width: 690, height: 180 } };

interface PartProps {
  result: FitResult;
  plan: SheetPlan;
}

/** On paper, its text is cut to so many lines. */
function Cut({
  lines,
  class: name = '',
  children,
}: {
  lines: number;
  class?: string;
  children: ComponentChildren;
}) {
  return (
    <div class={`cut ${name}`} style={{ '--lines': lines }}>
      {children}
    </div>
  );
}

function Fact({ fact }: { fact: Figure | string }) {
  if (typeof fact === 'string')
    return (
      <li class="muted">
        <bdi>{fact}</bdi>
      </li>
    );
  return (
    <li>
      <bdi>{shorten(fact.what, 52)}</bdi>: <strong>{shorten(fact.own, 48)}</strong>{' '}
      <span class="muted">vs {shorten(fact.overall, 48)} overall</span>
    </li>
  );
}

/** A name longer than this is given a second line, where there are three. */
const SHORT_NAME = 28;

function Segments({ result, plan }: PartProps) {
  const { clusters, lines } = plan;
  const descriptions = descriptionsOf(result, clusters);
  const most = Math.max(...clusters.map((cluster) => result.sizes[cluster]));
  const rows = clusters.map((cluster, i) => {
    const { name } = labelOf(result, cluster);
    const size = result.sizes[cluster];
    const nameLines = name ? (name.length > SHORT_NAME && lines > 2 ? 2 : 1) : lines;
    return (
      <tr key={cluster}>
        <th scope="row">
          <div class="segment">
            <span class="segment-number">
              <Swatch color={clusterColor(cluster)} />
              {cluster}
            </span>
            <div>
              <Cut lines={nameLines} class={name ? 'segment-name' : ''}>
                <bdi>{name ?? descriptions[i]}</bdi>
              </Cut>
              {name && (
                <Cut lines={lines - nameLines} class="segment-description">
                  <bdi>{descriptions[i]}</bdi>
                </Cut>
              )}
            </div>
          </div>
        </th>
        <td>
          <div class="segment-size">
            <strong>{percent(size / result.rows)}</strong>
            <span>
              <Meter share={size / most} color={clusterColor(cluster)} />
            </span>
            <span class="muted">{countOf(size, 'row')}</span>
          </div>
        </td>
        <td>
          <ul class="segment-facts">
            {factsOf(result, plan, cluster)
              .slice(0, lines)
              .map((fact) => (
                <Fact fact={fact} />
              ))}
          </ul>
        </td>
      </tr>
    );
  });
  return (
    <table class={result.evaluation.topics ? 'segments of-texts' : 'segments'} aria-label="The segments">
      <thead>
        <tr>
          <th>Segment</th>
          <th>Size</th>
          <th>{result.k > 1 && 'What sets it apart'}</th>
        </tr>
      </thead>
      <tbody>{rows}</tbody>
    </table>
  );
}

function SheetCurves({ result, plan: { series, clusters } }: PartProps) {
  const { width, height } = CHARTS.printed;
  return (
    <div class="sheet-curves">
      {series.map((one) => (
        <figure key={one.name}>
          <figcaption>
            <strong>
              <bdi>{shorten(one.name, 60)}</bdi>
            </strong>{' '}
            {result.k > 1 && <span class="muted">dashed: overall</span>}
          </figcaption>
          <div class="on-screen">
            <SeriesChart result={result} series={one} clusters={clusters} height={CHARTS.height} />
            {result.names && <Legend clusters={clusters} />}
          </div>
          <div class="on-paper">
            <SeriesChart
              result={result}
              series={one}
              clusters={clusters}
              height={height}
              width={width / series.length}
            />
          </div>
        </figure>
      ))}
    </div>
  );
}

function SideBySide({ result, plan: { columns, clusters } }: PartProps) {
  const isCompared = result.k > 1;
  return (
    <Scroll label="The segments side by side">
      <table class="sheet-table" style={{ '--across': clusters.length + 1 }}>
        <thead>
          <tr>
            <th>{isCompared ? 'Side by side' : 'On average'}</th>
            {(isCompared ? clusters : []).map((cluster) => (
              <th scope="col">
                <Cut lines={2}>
                  <ClusterName cluster={cluster} />
                </Cut>
              </th>
            ))}
            <th scope="col">Overall</th>
          </tr>
        </thead>
        <tbody>
          {columns.map(({ column, lines }) => (
            <tr>
              <th scope="row">
                <Cut lines={lines}>
                  <bdi>{shorten(headingOf(result, column), 44)}</bdi>
                </Cut>
              </th>
              {(isCompared ? clusters : []).map((cluster) => {
                const { text, title, background } = cellOf(result, column, cluster, true, SHEET_DIGITS);
                return (
                  <td title={title} style={{ background }}>
                    <Cut lines={lines}>{text}</Cut>
                  </td>
                );
              })}
              <td>
                <Cut lines={lines}>
                  {overallText(result, column, (text) => shorten(text, 22), SHEET_DIGITS)}
                </Cut>
              </td>
            </tr>
          ))}
        </tbody>
      </table>
    </Scroll>
  );
}

interface SheetProps extends PartProps {
  /** The table's name. */
  name: string;
  /** Whether the page has no other title. */
  isTitle?: boolean;
  /** What stands beside the title on a screen. */
  children: ComponentChildren;
}

export function Sheet({ result, plan, name, isTitle, children }: SheetProps) {
  const Title = isTitle ? 'h1' : 'h2';
  const change = changeOf(result);
  const colours =
    plan.columns.length > 0 && result.k > 1 ? 'Orange is above the overall figure, and blue below. ' : '';
  return (
    <article class="card sheet" style={{ '--air': plan.air }}>
      <header>
        <Title>
          <Cut lines={1} class="sheet-source">
            <bdi>{name}</bdi>
          </Cut>{' '}
          {countOf(result.k, 'segment')} in {countOf(result.rows, 'row')}
        </Title>
        {children}
      </header>
      <Cut lines={3}>{leadOf(result)}</Cut>
      {change && <Cut lines={2}>{change}</Cut>}
      <Segments result={result} plan={plan} />
      {plan.series.length > 0 && <SheetCurves result={result} plan={plan} />}
      {plan.columns.length > 0 && <SideBySide result={result} plan={plan} />}
      <footer>
        <Cut lines={4}>{colours + footOf(result, plan)}</Cut>
      </footer>
    </article>
  );
}
