import { MB } from '@pfkmeans/shared/system/memory';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { wholeNumber } from './server-flags.js';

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
  return new Option('--memory-mb <N>', `${purpose}, in MiB (default: two fifths of all)`)
    .env('PFK_MEMORY_MB')
    .argParser(wholeNumber(LEAST_MB, 2 ** 24));
}

/** The flags of a command that runs and keeps jobs. */
export function addJobFlags(command: Command): Command {
  return command
    .addOption(memoryFlag('memory for running jobs'))
    .addOption(
      new Option(
        '--keep-days <N>',
        'remove finished jobs and unused data sets after that time (default: never)',
      )
        .env('PFK_KEEP_DAYS')
        .argParser(days),
    );
}

export function jobSettingsOf({ memoryMb, keepDays }: JobFlags): { memoryBytes?: number; keepMs?: number } {
  return { memoryBytes: memoryMb && memoryMb * MB, keepMs: keepDays && keepDays * DAY_MS };
}
