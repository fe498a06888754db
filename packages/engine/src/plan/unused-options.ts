/** No option is ignored in silence: one that a job has no use for is named in a warning. */
import {
  defaultStop,
  type FitOptions,
  INIT_ROUNDS,
  isFirstRelease,
  MAX_ITER,
} from '@pfkmeans/shared/api/options';
import { limitsSizes } from './size-limits.js';

/** Where Lloyd's algorithm gets its centres. `search for k` is `--k N --scale auto` with no start of the user's. */
type Way = 'centers' | 'model' | 'pfk' | 'search' | 'search for k' | 'start';

interface Course {
  onCluster: boolean;
  /** A start was made. That follows a search too, if k is one that it has no clusters for. */
  starts: boolean;
}

interface Job extends FitOptions, Course {
  way: Way;
}

function wayOf({ k = 'auto', centers, from }: FitOptions, starts: boolean): Way {
  if (from && !starts) return 'model';
  if (centers) return 'centers';
  if (typeof k !== 'number') return k === 'pfk' ? 'pfk' : 'search';
  return starts ? 'start' : 'search for k';
}

/** A refit searches too, to judge its k. */
const searches = ({ way, from, update }: Job): boolean => (from ? !update : way === 'search');

/** Stage 1 of Pfk-means runs by itself, and as the first step of any search. */
const runsPfk = (job: Job): boolean =>
  job.shape !== 'free' &&
  (job.way === 'pfk' || searches(job) || (!job.from && job.way !== 'centers' && job.scale === 'auto'));

function withWay({ way, k = 'auto', shape }: Job, what: string): string {
  if (shape === 'free') return `With free shapes${k === 'auto' ? '' : ` and k = ${k}`}, ${what}`;
  if (way === 'model') return `From a model, ${what}`;
  if (way === 'centers') return `With given centres, ${what}`;
  return `With k = ${k}${way === 'search for k' ? ' and scale auto' : ''}, ${what}`;
}

/** For the settings of k-means||. */
function unlessParallel(job: Job, what: string): string | false {
  if (!job.starts) return withWay(job, what);
  return job.init !== 'kmeans-parallel' && `With the start ${job.init}, ${what}`;
}

function unlessIterating(job: Job, what: string): string | false {
  if (job.shape === 'free' && !job.update) return withWay(job, what);
  return job.maxIter === 0 && `With no iterations, ${what}`;
}

/** Under size limits, refinement also follows a search. */
const relocates = (job: Job): boolean => limitsSizes(job) && !['centers', 'model', 'pfk'].includes(job.way);

function heedsEffort(job: Job): boolean {
  const { starts, init, refine, stop, tol, maxIter } = job;
  const inStart = starts && (refine || init === 'auto' || init === 'two-level');
  return inStart || (refine && relocates(job)) || (stop === 'auto' && tol === undefined && maxIter > 0);
}

/** Release 0.1 filled these in for every job, so there they ask for nothing. */
const isFilledIn = (job: Job, value: string): boolean =>
  isFirstRelease(job) && (value === 'kmeans-parallel' || value === 'shift');

const HEEDED = (): false => false;

/** For each option: what has no effect, if the option was asked for and the job has no use for it. */
const UNUSED: { [Name in keyof FitOptions]-?: (job: Job) => string | false } = {
  k: (job) => job.k === 'auto' && job.way === 'centers' && withWay(job, 'k = auto'),
  minK: (job) => job.minK !== undefined && !searches(job) && withWay(job, 'a least k'),
  maxK: (job) =>
    job.maxK !== undefined && !searches(job) && job.way !== 'pfk' && withWay(job, 'a greatest k'),
  shape: (job) =>
    job.shape === 'auto' &&
    (limitsSizes(job)
      ? 'Under size limits, the shape auto'
      : (job.way === 'centers' || job.way === 'pfk') && withWay(job, 'the shape auto')),
  minSize: HEEDED,
  maxSize: HEEDED,
  equalSizes: HEEDED,
  columns: HEEDED,
  exclude: HEEDED,
  label: HEEDED,
  weight: HEEDED,
  distance: HEEDED,
  scale: HEEDED,
  log: HEEDED,
  missing: HEEDED,
  categorical: HEEDED,
  // Whether these have a use depends on the columns: see schema/notes.ts.
  kinds: HEEDED,
  columnWeights: HEEDED,
  embed: HEEDED,
  meanDistance: (job) =>
    job.meanDistance !== undefined && !runsPfk(job) && withWay(job, 'the radius of Pfk-means'),
  pfkPosition: (job) =>
    job.pfkPosition !== undefined && !runsPfk(job) && withWay(job, 'the position of Pfk seeds'),
  effort: (job) =>
    (job.effort ?? 'normal') !== 'normal' &&
    (job.shape === 'free'
      ? withWay(job, `the effort ${job.effort}`)
      : !heedsEffort(job) && `With this start and stop, the effort ${job.effort}`),
  init: (job) =>
    job.init !== 'auto' && !job.starts && !isFilledIn(job, job.init) && withWay(job, `the start ${job.init}`),
  initRounds: (job) => job.initRounds !== INIT_ROUNDS && unlessParallel(job, 'the number of rounds'),
  oversampling: (job) => job.oversampling !== undefined && unlessParallel(job, 'oversampling'),
  centers: HEEDED,
  from: HEEDED,
  update: HEEDED,
  decay: HEEDED,
  refine: (job) =>
    !job.refine && !job.starts && !job.update && !relocates(job) && withWay(job, 'turning refinement off'),
  runs: (job) =>
    job.runs > 1 &&
    (['centers', 'model', 'pfk'].includes(job.way) || job.shape === 'free') &&
    withWay(job, 'more than one run'),
  maxIter: (job) =>
    job.shape === 'free' && !job.update && job.maxIter !== MAX_ITER && withWay(job, 'a limit on iterations'),
  stop: (job) =>
    job.stop !== defaultStop(job) && !isFilledIn(job, job.stop) && unlessIterating(job, 'the stopping rule'),
  tol: (job) => job.tol !== undefined && unlessIterating(job, 'a tolerance'),
  seed: HEEDED,
  details: HEEDED,
  threads: (job) => job.threads !== undefined && job.onCluster && 'On a cluster, the number of threads',
  partitions: HEEDED,
};

export function unusedOptions(options: FitOptions, course: Course): string[] {
  const job = { ...options, ...course, way: wayOf(options, course.starts) };
  return Object.entries(UNUSED).flatMap(([name, unused]) => {
    const what = unused(job);
    return what ? `${what} has no effect. Leave ${name} out.` : [];
  });
}
