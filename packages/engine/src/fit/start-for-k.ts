/** The centres from which Lloyd's algorithm begins when k is known: a start, and its refinement. */
import type { FitOptions } from '@pfkmeans/shared/api/options';
import type { HistoryEntry, PfkSummary } from '@pfkmeans/shared/api/result';
import { type Descent, descend, descentFrom } from '../kmeans/descend.js';
import { drawSample } from '../kmeans/draw-sample.js';
import { type Effort, effortOf, passWork, worthwhileGain } from '../kmeans/effort.js';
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

/** Starts are added only where the product chooses them. */
export function startCount(options: FitOptions, space: Space, k: number): number {
  if (options.init !== 'auto' || !options.refine || k === 1) return options.runs;
  const { work, least, most } = effortOf(options).starts;
  return Math.max(options.runs, least, Math.min(most, Math.floor(work / passWork(space, k))));
}

type Refinement = 'descend' | 'breathe';

interface StartPlan {
  init: keyof typeof INITS;
  /** With this, the start is made on that share of the rows, and `descends` there. */
  early?: { share: number; descends: boolean };
  /** What follows on all rows: after a start on the early sample, and after one that was made on all rows. */
  refinements: Record<'afterEarly' | 'afterWhole', Refinement[]>;
  /** The rows of the sample that breathing k-means works on. */
  breathingRows: number;
}

/** Where rows far outnumber centres. Only the two-level start can use a sample: the others are defined on all rows. */
function earlyShare(effort: Effort, init: StartPlan['init'], space: Space, k: number): number | undefined {
  const share = Math.max(EARLY_SAMPLE.leastRows, effort.rowsPerCenter * k) / space.rows;
  return init === 'two-level' && share <= EARLY_SAMPLE.mostShare ? share : undefined;
}

function planStart(options: FitOptions, space: Space, k: number): StartPlan {
  const effort = effortOf(options);
  const init = startFor(options.init, space, k);
  const share = earlyShare(effort, init, space, k);
  const refines = options.refine && k > 1;
  const breathingRows = Math.max(BREATHING_SAMPLE.rows, BREATHING_SAMPLE.rowsPerCenter * k);
  const plan = { init, early: share === undefined ? undefined : { share, descends: refines }, breathingRows };
  if (!refines) return { ...plan, refinements: { afterEarly: [], afterWhole: [] } };

  const pass = passWork({ ...space, rows: Math.min(breathingRows, space.rows) }, k);
  const last: Refinement = pass <= effort.breathing.pass ? 'breathe' : 'descend';
  // Breathing moves a few centres at a time, and a two-level start that has not descended has many to move.
  const afterWhole: Refinement[] = init === 'two-level' && last === 'breathe' ? ['descend', last] : [last];
  return { ...plan, refinements: { afterEarly: effort.refinesAll ? [last] : [], afterWhole } };
}

/** Undefined where the plan has no early sample, or the sample has no weight. */
async function startEarly(
  context: Context,
  space: Space,
  k: number,
  run: number,
  { init, early }: StartPlan,
): Promise<Start | undefined> {
  if (!early) return undefined;
  const start = await space.onSample(early.share, context.stream(`early/${run}`), async (sample) => {
    if (!(sample.extent.max[sample.dims] > 0)) return undefined;
    const rows = { space: sample, scale: space.rows / sample.rows };
    const first = await context.once(`early/${run}/init`, () => seeded(context, rows, init, k, run));
    return early.descends ? descended(context, rows, first, `early/${run}/descent`) : first;
  });
  if (!start) return undefined;
  const centers =
    start.centers.length === k * space.dims ? start.centers : await fillUp(space, start.centers, k);
  return { ...start, centers, early: true };
}

export async function startForK(context: Context, space: Space, k: number, run: number): Promise<Start> {
  const plan = planStart(context.options, space, k);
  const all = { space, scale: 1 };
  const start = await context.once(
    `init/${run}`,
    async () => (await startEarly(context, space, k, run, plan)) ?? seeded(context, all, plan.init, k, run),
  );
  const refinements = plan.refinements[start.early ? 'afterEarly' : 'afterWhole'];
  if (refinements.length === 0) return start;
  const refine = {
    descend: (from: Start) => descended(context, all, from, `descent/${run}`),
    breathe: (from: Start) => breathed(context, space, from, plan.breathingRows, run),
  };
  return context.once(`refine/${run}`, async () => {
    let current = start;
    for (const step of refinements) current = await refine[step](current);
    return current;
  });
}
