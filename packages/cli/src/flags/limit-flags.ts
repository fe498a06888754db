import { DEFAULT_LIMITS, type Limits } from '@pfkmeans/master/rest/settings';
import { type Command, Option } from 'commander';
import { wholeNumber } from './server-flags.js';

export interface LimitFlags extends Omit<Limits, 'maxJsonBytes' | 'bodyIdleMs'> {
  maxUploadMb: number;
  maxJsonMb: number;
  maxQueued: number;
  bodyIdleSeconds: number;
}

const MB = 2 ** 20;

/** Name, meaning, default, least and most. */
const LIMITS = [
  ['max-upload-mb', 'largest upload, in MiB; it may unpack to ten times that', 16_384, 1, 2 ** 29],
  // A string holds just under 512 MiB.
  ['max-json-mb', 'largest JSON body, in MiB', DEFAULT_LIMITS.maxJsonBytes / MB, 1, 500],
  ['max-k', 'most clusters of a job', DEFAULT_LIMITS.maxK, 1, 1e9],
  ['max-iter', 'most Lloyd iterations that a job may ask for', DEFAULT_LIMITS.maxIter, 1, 1e15],
  ['max-runs', 'most runs of a job', DEFAULT_LIMITS.maxRuns, 1, 1000],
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
    const option = new Option(`--${name} <N>`, meaning).env(`PFK_${name.toUpperCase().replaceAll('-', '_')}`);
    command.addOption(option.argParser(wholeNumber(least, most)).default(usual).helpGroup('Limits:'));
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
