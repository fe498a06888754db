import { createRequire } from 'node:module';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import { Command, CommanderError } from 'commander';
import { addDriftCommand } from './commands/drift.js';
import { addFitCommand } from './commands/fit.js';
import { addMasterCommand } from './commands/master.js';
import { addModelCommand } from './commands/model.js';
import { addModelsCommand, addTokensCommand } from './commands/named.js';
import { addPredictCommand } from './commands/predict.js';
import { addProfileCommand } from './commands/profile.js';
import { addDatasetsCommand, addImportsCommand, addJobsCommand } from './commands/records.js';
import { exitWhenTidy } from './commands/tidy-exit.js';
import { addUpCommand } from './commands/up.js';
import { addWorkerCommand } from './commands/worker.js';
import { tell } from './output/terminal.js';

const { version } = createRequire(import.meta.url)(packageFile('package.json')) as { version: string };

const EXAMPLES = `
Examples:
  pfk profile my.csv                                    see what is in each column
  pfk fit my.csv --report report.html                   find the clusters, and a page that shows them
  pfk up                                                do the same in a browser
  pfk master --redis redis://127.0.0.1:6379             serve the API; start workers with the same flag
  pfk jobs list --server http://127.0.0.1:8080          see a master's jobs
  pfk datasets list                                     see its data sets, and the space in use`;

/** Commands are added with `program.command()`, which hands these settings down to them. */
export function createProgram(): Command {
  const program = new Command('pfk')
    .description('Cluster a table, with or without knowing the number of clusters.')
    .version(version)
    .addHelpText('after', EXAMPLES)
    .exitOverride()
    .configureOutput({ outputError: tellUsageError });
  addFitCommand(program);
  addPredictCommand(program);
  addDriftCommand(program);
  addModelCommand(program);
  addProfileCommand(program);
  addJobsCommand(program);
  addDatasetsCommand(program);
  addImportsCommand(program);
  addModelsCommand(program);
  addTokensCommand(program);
  addUpCommand(program);
  addMasterCommand(program);
  addWorkerCommand(program);
  return program;
}

/** Commander writes "error: ...", and puts a suggestion on a line of its own. */
function tellUsageError(text: string): void {
  const line = text.replace(/^error: /, '').replace(/\n\((Did you mean .*)\)/, '. $1');
  tell(line[0].toUpperCase() + line.slice(1).trimEnd());
}

/** Says what went wrong and returns the exit status: 2 when the user can mend it, otherwise 1. */
function reportFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof PfkError) {
    for (const warning of error.warnings ?? []) tell(`warning: ${warning}`);
    tell(error.message);
    return error.status < 500 ? 2 : 1;
  }
  // A failed system call explains itself. Anything else is a bug, and its report needs the stack.
  if (error instanceof Error && 'syscall' in error) tell(error.message);
  else console.error(error);
  return 1;
}

export async function main(argv: string[]): Promise<void> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // `pfk ... | head` has all that it wants.
    exitWhenTidy(() => (error.code === 'EPIPE' ? 0 : reportFailure(error)));
  });
  // Compose and Kubernetes pass a setting that was left out as an empty variable.
  for (const [name, value] of Object.entries(process.env)) {
    if (name.startsWith('PFK_') && value === '') delete process.env[name];
  }
  try {
    await createProgram().parseAsync(argv);
  } catch (error) {
    process.exitCode = reportFailure(error);
  }
}
