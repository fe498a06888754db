import { PfkError } from '@pfkmeans/shared/api/errors';
import {
  flagOf,
  outputOptionsSchema,
  parseOptions,
  predictOptionsSchema,
} from '@pfkmeans/shared/api/options';
import { type Command, Option } from 'commander';
import { type ClusterFlags, masterOfModel, takesModel, withoutClusterFlags } from '../flags/cluster-flags.js';
import { flagsOf, memoryFlags } from '../flags/option-flags.js';
import { inputOf } from '../input/table-input.js';
import { checkOutput, inputsAtRisk, requestOfFlags, writeOutput, writeTable } from '../output/output-file.js';
import { withProgressBar } from '../output/progress-bar.js';
import { tell } from '../output/terminal.js';
import { budgetOf, type MemoryOptions } from '../run/budget.js';
import type { RunControl } from '../run/run-control.js';

const EXAMPLES = `
Examples:
  pfk fit old.csv --scale standard --model model.json
  pfk predict model.json new.csv > clustered.csv
  pfk predict model.json new.xlsx --output clustered.xlsx
  echo 5.1,3.5,1.4 | pfk predict model.json -      one row, with the model's columns in order`;

export function addPredictCommand(program: Command): void {
  const command = takesModel(program.command('predict'))
    .description("print a table as CSV, with each row's cluster and distance in a model")
    .argument('<FILE...>', 'the table, in one file or several; "-" is standard input')
    .addHelpText('after', EXAMPLES)
    .action(runPredict);
  const output = new Option(
    '--output <FILE>',
    'write the table to a .csv, .tsv, .xlsx, .parquet, .json or .jsonl file, as "pfk fit --output" does',
  );
  const options = [
    output,
    ...flagsOf(outputOptionsSchema),
    ...flagsOf(predictOptionsSchema),
    ...memoryFlags(),
  ];
  for (const option of options) command.addOption(option);
}

async function runPredict(
  modelFile: string,
  files: string[],
  {
    memoryMb,
    scratchDir,
    output,
    rawText,
    ...flags
  }: MemoryOptions & ClusterFlags & { output?: string; rawText?: boolean },
): Promise<void> {
  const options = parseOptions(predictOptionsSchema, withoutClusterFlags(flags), flagOf);
  const budget = budgetOf({ memoryMb, scratchDir }, flagOf);
  const input = inputOf(files);
  if (modelFile === '-' && input.kind === 'stream') {
    throw new PfkError('invalid_option', 'The model and the table cannot both come from standard input.');
  }
  if (output !== undefined) checkOutput(output, [modelFile, ...(await inputsAtRisk([output], files))]);
  const request = output === undefined ? undefined : requestOfFlags(output, rawText);
  const master = masterOfModel(modelFile, flags);
  if (master) {
    const { predictTableRemote } = await import('../remote/run-remote.js');
    return writeTable(
      output ?? '-',
      await predictTableRemote(master, modelFile, input, options, request ?? { rawText }),
    );
  }
  const [{ modelOfArgument }, { predictEmbedded, withPredictedTable }, { predictionsCsv }] =
    await Promise.all([
      import('../input/read-model.js'),
      import('../run/predict-embedded.js'),
      import('@pfkmeans/engine/output/formats/predictions'),
    ]);
  const model = await modelOfArgument(modelFile);
  async function run(onProgress?: RunControl['onProgress']): Promise<string[]> {
    const control = { keepOriginals: true, budget, ownProcess: true, onProgress, onNotice: tell };
    const predicting = predictEmbedded(model, input, options, control);
    if (output === undefined || !request) await writeOutput('-', predictionsCsv(predicting, rawText));
    else await withPredictedTable(predicting, request, { budget }, (table) => writeTable(output, table));
    return predicting.result.warnings;
  }
  // Only a sentence model takes long, and a bar would get between rows that go to the terminal.
  const showsBar =
    model.encodings?.some((own) => 'sentenceModel' in own) && (output !== undefined || !process.stdout.isTTY);
  for (const warning of await (showsBar ? withProgressBar(run) : run())) tell(`warning: ${warning}`);
}
