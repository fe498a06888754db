/** The centres from which Lloyd's algorithm begins when k is known: a start, and its refinement. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { HistoryEntry, PfkSummary } from '@pfkmeans/shared/api/result';
import { type Descent, descend, descentFrom } from '../kmeans/descend.js';
import { drawSample } from '../kmeans/draw-sample.js';
import { effortOf, passWork, worthwhileGain } from '../kmeans/effort.js';
import { INITS, startFor } from '../kmeans/init/inits.js';
import { fillUp } from '../kmeans/init/two-level.js';
import { BREATHE } from '../kmeans/refine.js';
import type { Context } from '../space/context.js';
import { kindOf, type Space } from '../space/space.js';

/** The sample for breathing k-means, which one worker holds. */
const BREATHING_SAMPLE = { rows: 40_000, rowsPerCenter: 100 };
/** The sample for early iterations is a copy on the workers, so it is taken only when it is a small share. */
const EARLY_SAMPLE = { leastRows: 8000, mostShare: 1 / 6 };

/** Where Lloyd's algorithm begins on all rows, and how that was found. */
export interface Start {
  centers: Float64Array;
  history: HistoryEntry[];
  pfk?: PfkSummary;
  /** It was found, and refined, on a sample. */
  early?: boolean;
}

/** The rows that a step works on, and what turns their cost into an estimate for all rows. */
interface Rows {
  space: Space;
  scale: number;
}

/** Adds entries to a history, each timed from the one before. */
function recorder(history: HistoryEntry[], phase: HistoryEntry['phase']): (cost: number) => void {
  let clock = performance.now();
  return (cost) => {
    history.push({ phase, cost, ms: performance.now() - clock });
    clock = performance.now();
  };
}

async function seeded(
  context: Context,
  { space, scale }: Rows,
  init: keyof typeof INITS,
  k: number,
  run: number,
): Promise<Start> {
  const history: HistoryEntry[] = [];
  const record = recorder(history, 'init');
  const onRound = (cost: number): void => {
    record(cost * scale);
    context.progress({ phase: 'init', done: history.length });
  };
  context.progress({ phase: 'init', done: 0 });
  return { centers: await INITS[init](context, space, { k, purpose: `init/${run}`, onRound }), history };
}

async function breathed(
  context: Context,
  space: Space,
  start: Start,
  size: number,
  run: number,
): Promise<Start> {
  const rough = start.centers;
  const request = { size, centers: rough, byDistance: 0.5, byCluster: 0.25, purpose: `sample/${run}` };
  const { values, weights } = await drawSample(context, space, request);
  const args = { ...kindOf(space), values, weights, start: rough, purpose: `refine/${run}` };
  const { centers, gains } = await context.step(BREATHE, args);
  const history = [...start.history, ...gains.map((gain) => ({ phase: 'refine' as const, ...gain }))];
  // The sample may lack distinct rows that the data has.
  return { centers: centers.length === rough.length ? centers : rough, history };
}

/** Each step is saved under `purpose`. */
async function descended(
  context: Context,
  { space, scale }: Rows,
  start: Start,
  purpose: string,
): Promise<Start> {
  const { saved, save } = context.checkpoint<Descent & Pick<Start, 'history'>>(purpose);
  const history = [...(saved ?? start).history];
  const record = recorder(history, 'refine');
  const centers = await descend(context, space, saved ?? descentFrom(start.centers), {
    worthwhile: worthwhileGain(
      effortOf(context.options),
      scale > 1 ? 'sample' : 'refine',
      space,
      start.centers.length / space.dims,
    ),
    purpose,
    onStep(state) {
      record(state.cost * scale);
      save({ ...state, history: [...history] });
      context.progress({ phase: 'refine', done: state.steps });
    },
  });
  return { centers, history };
}

/** Runs `work` on a sample where rows far outnumber centres. Gives undefined where they do not. */
async function onEarlySample(
  context: Context,
  space: Space,
  k: number,
  run: number,
  work: (rows: Rows) => Promise<Start>,
): Promise<Start | undefined> {
  const share = Math.max(EARLY_SAMPLE.leastRows, effortOf(context.options).rowsPerCenter * k) / space.rows;
  if (share > EARLY_SAMPLE.mostShare) return undefined;
  const start = await space.onSample(share, context.stream(`early/${run}`), async (sample) =>
    sample.extent.max[sample.dims] > 0 ? work({ space: sample, scale: space.rows / sample.rows }) : undefined,
  );
  if (!start || start.centers.length === k * space.dims) return start;
  return { ...start, centers: await fillUp(space, start.centers, k) };
}

/** Starts are added only where the product chooses them. */
export function startCount(options: FitOptions, space: Space, k: number): number {
  if (options.init !== 'auto' || !options.refine || k === 1) return options.runs;
  const { work, least, most } = effortOf(options).starts;
  return Math.max(options.runs, least, Math.min(most, Math.floor(work / passWork(space, k))));
}

export async function startForK(context: Context, space: Space, k: number, run: number): Promise<Start> {
  const { options } = context;
  const init = startFor(options.init, space, k);
  const size = Math.max(BREATHING_SAMPLE.rows, BREATHING_SAMPLE.rowsPerCenter * k);
  const refines = options.refine && k > 1;
  const breathes =
    passWork({ ...space, rows: Math.min(size, space.rows) }, k) <= effortOf(options).breathing.pass;
  const all = { space, scale: 1 };

  const early = async (rows: Rows): Promise<Start> => {
    const start = await context.once(`early/${run}/init`, () => seeded(context, rows, init, k, run));
    return refines ? descended(context, rows, start, `early/${run}/descent`) : start;
  };
  const start = await context.once(`init/${run}`, async () => {
    // The other starts are defined on all rows.
    const sampled = init === 'two-level' ? await onEarlySample(context, space, k, run, early) : undefined;
    return sampled ? { ...sampled, early: true } : seeded(context, all, init, k, run);
  });
  if (!refines || (start.early && !effortOf(options).refinesAll)) return start;
  return context.once(`refine/${run}`, async () => {
    // Breathing moves a few centres at a time, and a two-level start has many to move.
    const mended = breathes && (start.early || init !== 'two-level');
    const rough = mended ? start : await descended(context, all, start, `descent/${run}`);
    return breathes ? breathed(context, space, rough, size, run) : rough;
  });
}
