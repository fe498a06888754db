import type { Limits } from '@pfkmeans/master/rest/settings';
import { DEFAULT_LIMITS } from '@pfkmeans/master/rest/settings';
import { MB } from '@pfkmeans/shared/system/memory';
import type { Command, Option } from 'commander';
import { InvalidArgumentError } from 'commander';
import { addOptions, setting, wholeNumber } from './server-flags.js';

export interface JobFlags {
  memoryMb?: number;
  keepDays?: number;
}

const DAY_MS = 24 * 3600 * 1000;
/** A child process takes half of this before it has any data. */
const LEAST_MB = 128;

function days(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) * DAY_MS >= 1000) return Number(text);
  throw new InvalidArgumentError('Expected a number of days above 0, such as 30 or 0.5.');
}

export function memoryFlag(purpose: string): Option {
  return setting(
    '--memory-mb <N>',
    `${purpose}, in MiB (default: two fifths of all)`,
    wholeNumber(LEAST_MB, 2 ** 24),
  );
}

/** The flags of a command that runs and keeps jobs. */
export function addJobFlags(command: Command): Command {
  return addOptions(command, [
    memoryFlag('memory for running jobs'),
    setting(
      '--keep-days <N>',
      'remove finished jobs and unused data sets after that time (default: never)',
      days,
    ),
  ]);
}

export function jobSettingsOf({ memoryMb, keepDays }: JobFlags): { memoryBytes?: number; keepMs?: number } {
  return { memoryBytes: memoryMb && memoryMb * MB, keepMs: keepDays && keepDays * DAY_MS };
}

export interface LimitFlags extends Omit<Limits, 'maxJsonBytes' | 'bodyIdleMs'> {
  maxUploadMb: number;
  maxJsonMb: number;
  maxQueued: number;
  bodyIdleSeconds: number;
}

/** Name, meaning, default, least and most. */
const LIMITS = [
  ['max-upload-mb', 'largest upload, in MiB; it may unpack to ten times that', 16_384, 1, 2 ** 29],
  // A string holds just under 512 MiB.
  ['max-json-mb', 'largest JSON body, in MiB', DEFAULT_LIMITS.maxJsonBytes / MB, 1, 500],
  ['max-k', 'most clusters of a job', DEFAULT_LIMITS.maxK, 1, 1e9],
  ['max-iter', 'most Lloyd iterations that a job may ask for', DEFAULT_LIMITS.maxIter, 1, 1e15],
  ['max-runs', 'most runs of a job', DEFAULT_LIMITS.maxRuns, 1, 1e9],
  ['max-queued', 'most unfinished jobs, over all masters', 1000, 1, 1e9],
  [
    'max-requests-per-second',
    'from one address or IPv6 /64; 0 for no limit',
    DEFAULT_LIMITS.maxRequestsPerSecond,
    0,
    1e9,
  ],
  [
    'body-idle-seconds',
    "longest wait for more of a request's body; 0 for no limit",
    DEFAULT_LIMITS.bodyIdleMs / 1000,
    0,
    86_400,
  ],
] as const;

/** The flags of a command that serves the API. */
export function addLimitFlags(command: Command): Command {
  for (const [name, meaning, usual, least, most] of LIMITS) {
    command.addOption(
      setting(`--${name} <N>`, meaning, wholeNumber(least, most)).default(usual).helpGroup('Limits:'),
    );
  }
  return command;
}

export function limitsOf(flags: LimitFlags): { maxUploadBytes: number; maxQueued: number; limits: Limits } {
  const { maxK, maxIter, maxRuns, maxRequestsPerSecond, maxQueued } = flags;
  const limits = {
    maxJsonBytes: flags.maxJsonMb * MB,
    maxK,
    maxIter,
    maxRuns,
    maxRequestsPerSecond,
    bodyIdleMs: flags.bodyIdleSeconds * 1000,
  };
  return { maxUploadBytes: flags.maxUploadMb * MB, maxQueued, limits };
}
