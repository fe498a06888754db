import { Option } from 'commander';
import { MOST_MB } from '../run/budget.js';
import { wholeNumber } from './server-flags.js';

/** The budget of a run in this process. PFK_MEMORY_MB does not set it: that is a master's or a worker's. */
export const budgetFlag = (): Option =>
  new Option(
    '--memory-mb <N>',
    'memory for the table and the work on it, in MiB (default: three fifths of all)',
  ).argParser(wholeNumber(1, MOST_MB));

export const memoryFlags = (): Option[] => [
  budgetFlag(),
  new Option('--scratch-dir <FOLDER>', 'where to keep what that memory cannot hold (default: $TMPDIR)'),
];
