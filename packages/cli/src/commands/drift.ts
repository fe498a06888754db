import type { Command } from 'commander';

export function addDriftCommand(program: Command): void {
  program.command('drift').description('compare new rows with those that a model was fitted on');
}
