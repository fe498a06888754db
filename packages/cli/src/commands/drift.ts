import { PfkError } from '@pfkmeans/shared/api/errors';
import { driftOptionsSchema, flagOf, parseOptions } from '@pfkmeans/shared/api/options';
import type { Command } from 'commander';
import { type ClusterFlags, masterOfModel, takesModel, withoutClusterFlags } from '../flags/cluster-flags.js';
import { flagsOf, memoryFlags } from '../flags/option-flags.js';
import { inputOf } from '../input/table-input.js';
import {
  checkOutput,
  checkReportName,
  inputsAtRisk,
  isStandardOutput,
  writeOutput,
} from '../output/output-file.js';
import { withProgressBar } from '../output/progress-bar.js';
import { outputWidth, printableJson, tell } from '../output/terminal.js';
import { budgetOf, type MemoryOptions } from '../run/budget.js';

/** Under --check. A failure is 1 or 2. */
const DRIFT_STATUS = 3;

const EXAMPLES = `
Examples:
  pfk fit january.csv --model model.json
  pfk drift model.json june.csv                        what has moved, and what to do
  pfk drift model.json june.csv --report drift.html    the same as a page
  pfk drift model.json june.csv --check --json         for a scheduled job`;

export function addDriftCommand(program: Command): void {
  const command = takesModel(program.command('drift'))
    .description('compare new rows with those that a model was fitted on')
    .argument('<FILE...>', 'the new rows, in one file or several; "-" is standard input')
    .option('--json', 'print the whole answer as JSON')
    .option('--report <FILE>', 'write the answer as one HTML page')
    .option('--check', `exit with status ${DRIFT_STATUS} if the rows have drifted`)
    .addHelpText('after', EXAMPLES)
    .action(runDrift);

  for (const option of [...flagsOf(driftOptionsSchema), ...memoryFlags()]) command.addOption(option);
}

type Flags = MemoryOptions & ClusterFlags & { json?: boolean; report?: string; check?: boolean };

async function runDrift(
  modelFile: string,
  files: string[],
  { memoryMb, scratchDir, json, report, check, ...flags }: Flags,
): Promise<void> {
  const options = parseOptions(driftOptionsSchema, withoutClusterFlags(flags), flagOf);
  const budget = budgetOf({ memoryMb, scratchDir }, flagOf);
  const input = inputOf(files);
  if (modelFile === '-' && input.kind === 'stream')
    throw new PfkError('invalid_option', 'The model and the table cannot both come from standard input.');
  const printsReport = report !== undefined && isStandardOutput(report);
  if (printsReport && json)
    throw new PfkError('invalid_option', '--json and --report cannot both go to standard output.');
  if (report !== undefined) {
    checkReportName(report);
    checkOutput(report, [modelFile, ...(await inputsAtRisk([report], files))]);
  }
  const [{ modelOfArgument }, { driftEmbedded }, { driftText }] = await Promise.all([
    import('../input/read-model.js'),
    import('../run/predict-embedded.js'),
    import('../output/drift-text.js'),
  ]);
  const master = masterOfModel(modelFile, flags);
  async function here() {
    const model = await modelOfArgument(modelFile);
    return withProgressBar((onProgress) =>
      driftEmbedded(model, input, options, { budget, ownProcess: true, onProgress, onNotice: tell }),
    );
  }
  const drift = await (master
    ? (await import('../remote/run-remote.js')).driftRemote(master, modelFile, input, options)
    : here());
  for (const warning of drift.warnings) tell(`warning: ${warning}`);
  if (report !== undefined) {
    const [{ driftHtml }, { nameOfFiles }] = await Promise.all([
      import('@pfkmeans/engine/report/html'),
      import('../output/report.js'),
    ]);
    await writeOutput(report, [await driftHtml(drift, nameOfFiles(files))]);
  }
  if (!printsReport)
    process.stdout.write(json ? `${printableJson(drift)}\n` : driftText(drift, outputWidth()));
  if (check && drift.drifted) process.exitCode = DRIFT_STATUS;
}
