import { flagOf, parseOptions, profileTableOptionsSchema } from '@pfkmeans/shared/api/options';
import type { Command } from 'commander';
import {
  type ClusterFlags,
  clusterFlags,
  importFlag,
  serverOf,
  warnUnlessOnCluster,
} from '../flags/cluster-flags.js';
import { flagsOf, memoryFlags } from '../flags/option-flags.js';
import { addOptions } from '../flags/server-flags.js';
import { inputOf, sourcesOf } from '../input/table-input.js';
import { profileText } from '../output/profile-text.js';
import { withProgressBar } from '../output/progress-bar.js';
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
    .hook('preAction', warnUnlessOnCluster)
    .action(runProfile);
  addOptions(command, [
    ...flagsOf(profileTableOptionsSchema),
    ...memoryFlags(),
    ...clusterFlags(),
    importFlag(),
  ]);
}

async function runProfile(
  files: string[],
  flags: ClusterFlags & MemoryOptions & { json?: boolean; import?: boolean },
): Promise<void> {
  const { json, server, token, tlsCa, serverTimeout, import: imports, memoryMb, scratchDir, ...rest } = flags;
  if (server) withoutBudget({ memoryMb, scratchDir }, flagOf);
  const control = { budget: budgetOf({ memoryMb, scratchDir }, flagOf), ownProcess: true };
  const options = parseOptions(profileTableOptionsSchema, rest, flagOf);
  const input = imports ? sourcesOf(files, server) : inputOf(files);
  const profile = server
    ? await tidily(async (signal) => {
        const { profileRemote } = await import('../remote/run-remote.js');
        const master = serverOf(server, { token, tlsCa, serverTimeout });
        return withProgressBar((onProgress) => profileRemote(master, input, options, { signal, onProgress }));
      })
    : await (await import('../run/profile-embedded.js')).profileEmbedded(inputOf(files), options, control);
  for (const warning of profile.warnings) tell(`warning: ${warning}`);
  process.stdout.write(json ? `${printableJson(profile)}\n` : profileText(profile, outputWidth()));
}
