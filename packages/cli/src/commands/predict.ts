import { PfkError } from '@pfkmeans/shared/api/errors';
import { flagOf, parseOptions, predictOptionsSchema } from '@pfkmeans/shared/api/options';
import type { Command } from 'commander';
import { budgetFlag, flagsOf } from '../flags/option-flags.js';
import { inputOf } from '../input/table-input.js';
import { writeOutput } from '../output/output-file.js';
import { tell } from '../output/terminal.js';
import { budgetOf, type MemoryOptions } from '../run/budget.js';

const EXAMPLES = `
Examples:
  pfk fit old.csv --scale standard --model model.json
  pfk predict model.json new.csv > clustered.csv
  echo 5.1,3.5,1.4 | pfk predict model.json -      one row, with the model's columns in order`;

export function addPredictCommand(program: Command): void {
  const command = program
    .command('predict')
    .description("print a table as CSV, with each row's cluster and distance in a model")
    .argument('<MODEL>', 'a file that "pfk fit --model" wrote')
    .argument('<FILE...>', 'the table, in one file or several; "-" is standard input')
    .addHelpText('after', EXAMPLES)
    .action(runPredict);
  for (const option of [...flagsOf(predictOptionsSchema), budgetFlag()]) command.addOption(option);
}

async function runPredict(
  modelFile: string,
  files: string[],
  { memoryMb, ...flags }: MemoryOptions,
): Promise<void> {
  const options = parseOptions(predictOptionsSchema, flags, flagOf);
  const budget = budgetOf({ memoryMb }, flagOf);
  const input = inputOf(files);
  if (modelFile === '-' && input.kind === 'stream') {
    throw new PfkError('invalid_option', 'The model and the table cannot both come from standard input.');
  }
  const [{ modelFrom, readModel }, { predictEmbedded }, { predictionsCsv }] = await Promise.all([
    import('../input/read-model.js'),
    import('../run/predict-embedded.js'),
    import('@pfkmeans/engine/output/predictions-csv'),
  ]);
  const model = await (modelFile === '-' ? modelFrom(process.stdin, 'Standard input') : readModel(modelFile));
  const predicting = predictEmbedded(model, input, options, { keepCells: true, budget, ownProcess: true });
  await writeOutput('-', predictionsCsv(predicting));
  for (const warning of predicting.result.warnings) tell(`warning: ${warning}`);
}
