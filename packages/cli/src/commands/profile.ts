import { flagOf, parseOptions, profileTableOptionsSchema } from '@pfkmeans/shared/api/options';
import type { Command } from 'commander';
import { type ClusterFlags, clusterFlags, serverOf } from '../flags/cluster-flags.js';
import { memoryFlags } from '../flags/memory-flags.js';
import { flagsOf } from '../flags/option-flags.js';
import { inputOf } from '../input/file-input.js';
import { profileText } from '../output/profile-text.js';
import { outputWidth, printableJson, tell } from '../output/terminal.js';
import { budgetOf, type MemoryOptions, withoutBudget } from '../run/budget.js';
import { tidily } from './tidy-exit.js';

const EXAMPLES = `
Examples:
  pfk profile customers.csv                what is in each column, and which a fit would use
  pfk profile iris.csv --label species     with the rows of each class`;

export function addProfileCommand(program: Command): void {
  const command = program
    .command('profile')
    .description('show what is in each column of a table')
    .argument('<FILE...>', 'the table, in one file or several; "-" is standard input')
    .option('--json', 'print the whole profile as JSON, not a table')
    .addHelpText('after', EXAMPLES)
    .action(runProfile);
  for (const option of [...flagsOf(profileTableOptionsSchema), ...memoryFlags(), ...clusterFlags()])
    command.addOption(option);
}

async function runProfile(
  files: string[],
  flags: ClusterFlags & MemoryOptions & { json?: boolean },
): Promise<void> {
  const { json, server, token, tlsCa, serverTimeout, memoryMb, scratchDir, ...rest } = flags;
  if (server) withoutBudget({ memoryMb, scratchDir }, flagOf);
  const budget = budgetOf({ memoryMb, scratchDir }, flagOf);
  const options = parseOptions(profileTableOptionsSchema, rest, flagOf);
  const input = inputOf(files);
  const profile = server
    ? await tidily(async (signal) => {
        const { profileRemote } = await import('../remote/profile-remote.js');
        return profileRemote(serverOf(server, { token, tlsCa, serverTimeout }), input, options, signal);
      })
    : await (await import('../run/profile-embedded.js')).profileEmbedded(input, options, {
        budget,
        ownProcess: true,
      });
  for (const warning of profile.warnings) tell(`warning: ${warning}`);
  process.stdout.write(json ? `${printableJson(profile)}\n` : profileText(profile, outputWidth()));
}
