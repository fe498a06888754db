/** The details of rows, from a model's norms. This runs on the workers. */
import type { Norms } from '@pfkmeans/shared/api/norms';
import { sayShare, sayValue } from '@pfkmeans/shared/api/notation';
import { angleOf, wrapAngle } from '@pfkmeans/shared/numeric/angles';
import { sumOf } from '@pfkmeans/shared/numeric/rows';
import type { Rule } from '@pfkmeans/shared/tasks/tasks';
import { ENCODERS } from '../encoders/encoders.js';
import { densitiesOf, toChances } from './confidence.js';
import { coreScore } from './cores.js';
import { shortened } from './fences.js';
import { amountAt, type Gauge, hasCodes, Panel, placeAt, type RowsToJudge } from './gauges.js';
import { MOST_SCORE, UNSEEN_SCORE } from './limits.js';

/** All that a task must know to judge rows. Plain JSON. */
export interface Standard {
  gauges: Gauge[];
  norms: Norms;
}

/** Rows with what the rule has made of them. */
export interface Placed extends RowsToJudge {
  labels: Int32Array;
  /** To the centre of the row's cell. */
  squares: Float64Array;
  /** A cell as text, which is empty for a missing one. */
  cellAt?(row: number, column: number): string;
}

/** Scores and confidences are given to four decimals. */
const rounded = (value: number): number => Math.round(value * 1e4) / 1e4;

/** A reason names at most this many columns. */
const MOST_NAMED = 3;

/** The places of the highest scores above 0, the highest first. */
function highestOf(scores: Float64Array): number[] {
  const order: number[] = [];
  for (let g = 0, least = 0; g < scores.length; g++) {
    if (scores[g] <= least) continue;
    order.push(g);
    order.sort((a, b) => scores[b] - scores[a]).splice(MOST_NAMED);
    if (order.length === MOST_NAMED) least = scores[order[MOST_NAMED - 1]];
  }
  return order;
}

/** The middle of a cycle or a place. */
function sayMiddle({ notations: [first, second] }: Gauge, [, reach, x, y, z]: number[]): string {
  if (first.as === 'cycle')
    return sayValue(first, wrapAngle(angleOf(x, y, first.period), first.origin, first.period), {
      rough: true,
    });
  const span = (reach * 180) / Math.PI;
  return ENCODERS.place.convert
    ?.toMeasures(Float64Array.of(x, y, z), { column: -1 })
    .map((degrees, at) => sayValue(at === 0 ? first : second, degrees, { span }))
    .join(' ') as string;
}

/** What a row has in a column, and in brackets what is usual `where`. */
function sayColumn(gauge: Gauge, usual: number[], rows: Placed, row: number, where: string): string {
  const { reads, columns, notations, values = [] } = gauge;
  const [name, cell] = [
    columns.map((own) => own.name).join(' and '),
    columns.map(({ column }) => rows.cellAt?.(row, column)).join(' and '),
  ];
  if (gauge.kind === 'text') return `${name} is "${cell}" (unlike the other texts${where})`;
  const has = `${name} ${columns.length > 1 ? 'are' : 'is'} ${cell || 'empty'}`;
  if (reads === 'point') return `${has} (usually around ${sayMiddle(gauge, usual)}${where})`;
  if (reads === 'share') {
    if (gauge.gapCodes?.includes(Number(cell))) return `${has} (taken for no answer)`;
    if (!(placeAt(gauge, rows, row) >= 0)) return `${has} (not seen in the fit)`;
    const most = usual.reduce((best, count, place) => (count > usual[best] ? place : best), 0);
    const share = sayShare(usual[most] / Math.max(1, sumOf(Float64Array.from(usual))));
    return `${has} (rare${where}: ${share} have ${values[most]})`;
  }
  const ends = usual.slice(3);
  const notation =
    reads === 'value' && notations[0].as !== 'share' ? notations[0] : ({ as: 'number' } as const);
  const said = ends.map((end) => sayValue(notation, end, { number: String, span: ends[1] - ends[0] }));
  const range = `usually ${[...new Set(said)].join(' to ')}${where}`;
  if (gauge.gapCodes?.includes(amountAt(gauge, rows, row))) return `${has} (taken for no answer, ${range})`;
  return reads === 'value'
    ? `${has} (${range})`
    : `${has} (${shortened(amountAt(gauge, rows, row))} of the row's length, ${range})`;
}

export class Judge {
  readonly #panels: Panel[] = [];
  readonly #densities: ReturnType<typeof densitiesOf> | undefined;
  readonly #chances: Float64Array;
  readonly #shareGauges: number[];
  readonly #coded: Gauge[];
  /** Of the latest row: how far it is off its cluster as a whole. */
  #off = 0;

  constructor(private readonly standard: Standard) {
    const { gauges, norms } = standard;
    this.#densities = norms.mixture && densitiesOf(norms.mixture);
    this.#chances = new Float64Array(norms.usualOf.length);
    this.#coded = norms.rareCodes ? gauges.filter((gauge) => hasCodes(gauge) && gauge.reads === 'value') : [];
    this.#shareGauges = [...gauges.keys()].filter((g) => gauges[g].reads === 'share');
  }

  #panelOf(cluster: number): Panel {
    const { gauges, norms } = this.standard;
    const place = norms.usualOf[cluster];
    this.#panels[place] ??= new Panel(gauges, norms.usual[place].columns);
    return this.#panels[place];
  }

  /** Above 1 for an outlier. Rare codes are put back into the row's gaps. */
  score(rows: Placed, row: number): number {
    const { gauges, norms } = this.standard;
    const cluster = rows.labels[row];
    for (const { first, columns, gapCodes } of this.#coded) {
      if (!Number.isNaN(rows.asRead[row * rows.dims + first])) continue;
      const code = Number.parseFloat(rows.cellAt?.(row, columns[0].column) ?? '');
      if (gapCodes?.includes(code)) rows.asRead[row * rows.dims + first] = code;
    }
    const panel = this.#panelOf(cluster).read(rows, row);
    let { highest } = panel;
    // The encoders take a value that they have not seen for a gap.
    for (const g of this.#shareGauges) {
      if (!Number.isNaN(rows.asRead[row * rows.dims + gauges[g].first])) continue;
      const cell = rows.cellAt?.(row, gauges[g].columns[0].column);
      if (!cell || (!norms.rareCodes && gauges[g].gapCodes?.includes(Number(cell)))) continue;
      panel.scores[g] = UNSEEN_SCORE;
      highest = Math.max(highest, UNSEEN_SCORE);
    }
    const { together } = norms.usual[norms.usualOf[cluster]];
    if (norms.cores) this.#off = coreScore(norms.cores, rows.points, row, rows.dims);
    else if (norms.radii) this.#off = Math.sqrt(rows.squares[row]) / norms.radii[cluster];
    else this.#off = together > 0 ? panel.together / together : 0;
    return rounded(Math.min(Math.max(highest, this.#off), MOST_SCORE));
  }

  /** One line on what gives a row its score, which must be the latest that was asked for. */
  reason(rows: Placed, row: number): string {
    const { gauges, norms } = this.standard;
    const cluster = rows.labels[row];
    const place = norms.usualOf[cluster];
    const { scores } = this.#panelOf(cluster);
    const host = norms.clusters?.[place];
    const where = host === undefined ? ' in the table' : host === cluster ? '' : ` in cluster ${host}`;
    const order = highestOf(scores);
    const top = scores[order[0]] ?? 0;
    const isByColumn = top > 1 || top >= this.#off;
    const named = order.filter((g, rank) => rank === 0 || !isByColumn || scores[g] > 1);
    const { columns } = norms.usual[place];
    const said = named.map((g) => sayColumn(gauges[g], columns[g], rows, row, where)).join('; ');
    let whole = isByColumn ? '' : norms.radii ? 'far from its centre' : 'several columns together';
    if (norms.cores && this.#off > 1)
      whole = norms.scattered ? 'scattered outside the dense clusters' : "off its cluster's shape";
    else if (norms.cores && !isByColumn) whole = "towards the edge of its cluster's shape";
    if (norms.cores && !isByColumn) {
      // No column is odd by itself, so what is usual in each would mislead.
      const cells = [...new Set([...named, ...scores.keys()])]
        .slice(0, MOST_NAMED)
        .flatMap((g) => gauges[g].columns)
        .map(({ name, column }) => `${name} is ${rows.cellAt?.(row, column) || 'empty'}`);
      return oneLine([whole, cells.join('; ')]);
    }
    return oneLine([whole, said]);
  }

  /** The cluster that the rule would take next, or -1, and the chance that the row's own is right. `costs` are by cell, and are overwritten. */
  border(
    rows: Placed,
    row: number,
    { clusters }: Rule,
    costs: Float64Array,
  ): [second: number, confidence: number] {
    const { mixture, borderVariance } = this.standard.norms;
    const own = rows.labels[row];
    const clusterOf = (cell: number): number => (clusters.length > 0 ? clusters[cell] : cell);
    let next = -1;
    for (let cell = 0; cell < costs.length; cell++)
      if (clusterOf(cell) !== own && (next < 0 || costs[cell] < costs[next])) next = cell;
    if (next < 0) return [-1, 1];
    if (this.#densities && mixture?.shares[own]) {
      toChances(this.#densities(rows.points, row, this.#chances));
      return [clusterOf(next), rounded(this.#chances[own])];
    }
    for (let cell = 0; cell < costs.length; cell++) costs[cell] /= -2 * borderVariance;
    toChances(costs);
    let chance = 0;
    for (let cell = 0; cell < costs.length; cell++) if (clusterOf(cell) === own) chance += costs[cell];
    return [clusterOf(next), rounded(chance)];
  }
}

const oneLine = (parts: string[]): string =>
  parts
    .filter(Boolean)
    .join(': ')
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');
