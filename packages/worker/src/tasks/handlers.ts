import type { TaskKind } from '@pfkmeans/shared/tasks/tasks';
import { assign, farthest, labels, load, worth } from './assignment.js';
import { findCategories } from './categories.js';
import { drawCells, readCells } from './cells.js';
import { central } from './central.js';
import { classScatter, classSums, findClasses } from './classes.js';
import { columnSquares, columnSums } from './column-totals.js';
import { cover, coverSums, uncovered } from './cover.js';
import { divide, pickByCluster } from './division.js';
import type { Handler } from './handler.js';
import { nearest } from './nearest.js';
import { neighbours } from './neighbours.js';
import { countClasses, countValues, sketch } from './profile.js';
import { fetch, pick, sample } from './sampling.js';
import { scatter } from './scatter.js';
import { drawByCluster, silhouette } from './silhouette.js';
import { moments, pairs, range } from './statistics.js';
import { survey } from './survey.js';

export const HANDLERS: { [K in TaskKind]: Handler<K> } = {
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
  pickByCluster,
  scatter,
  drawByCluster,
  silhouette,
  neighbours,
  findClasses,
  classSums,
  classScatter,
  columnSums,
  columnSquares,
  central,
  drawCells,
  readCells,
  findCategories,
  survey,
  sketch,
  countValues,
  countClasses,
};

/** The tasks that look into a workset's slices, and not just at the rows of its view. */
export const ON_SLICES: ReadonlySet<TaskKind> = new Set<TaskKind>([
  'labels',
  'findClasses',
  'classSums',
  'classScatter',
  'columnSums',
  'drawCells',
  'readCells',
  'findCategories',
  'survey',
  'sketch',
  'countValues',
  'countClasses',
]);
