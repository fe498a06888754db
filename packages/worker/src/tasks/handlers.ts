import type { TaskKind, TaskRequest } from '@pfkmeans/shared/tasks/tasks';
import { assign, divide, load, worth } from './assignment.js';
import { border, choices } from './border.js';
import { findCategories } from './categories.js';
import { readCells } from './cells.js';
import { cover, coverSums, uncovered } from './cover.js';
import { details, drawRows, oddest } from './details.js';
import {
  classScatter,
  classSums,
  columnSquares,
  columnSums,
  fencedSums,
  gaps,
  scatter,
} from './group-totals.js';
import type { Handler } from './handler.js';
import { nearest } from './nearest.js';
import { farthest, labels, moves, totals } from './rule.js';
import { central, drawByCluster, fetch, pick, sample } from './sampling.js';
import { silhouette } from './silhouette.js';
import { moments, neighbours, pairs, range } from './statistics.js';
import { countValues, survey } from './survey.js';
import { tallyValues } from './tally.js';

export const HANDLERS: { [K in TaskKind]: Handler<K> } = {
  // It needs no workset, so an executor that has sentence models answers it by itself.
  embed: () => Promise.reject(new TypeError('This executor has no sentence models.')),
  range,
  moments,
  load,
  fetch,
  sample,
  pick,
  nearest,
  pairs,
  cover,
  uncovered,
  coverSums,
  assign,
  farthest,
  labels,
  worth,
  divide,
  totals,
  moves,
  border,
  choices,
  scatter,
  drawByCluster,
  silhouette,
  neighbours,
  classSums,
  classScatter,
  columnSums,
  columnSquares,
  gaps,
  fencedSums,
  central,
  readCells,
  findCategories,
  survey,
  countValues,
  tallyValues,
  drawRows,
  oddest,
  details,
};

const ON_SLICES = new Set<TaskKind>([
  'labels',
  'oddest',
  'details',
  'classSums',
  'classScatter',
  'columnSums',
  'gaps',
]);

/** Whether a task looks into a workset's slices, and not just at the rows of its view. */
export const readsSlices = ({ kind, args }: TaskRequest): boolean =>
  ON_SLICES.has(kind) || ('columns' in args && args.columns.length > 0);
