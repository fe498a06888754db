/** The commands for a model file. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { withNames } from '@pfkmeans/shared/api/names';
import { flagOf, parseOptions, sqlOptionsSchema } from '@pfkmeans/shared/api/options';
import type { Command } from 'commander';
import { flagsOf, NAMES_ARGUMENT, namesOfWords } from '../flags/option-flags.js';
import { checkOutput, writeOutput } from '../output/output-file.js';
import { outputWidth, tell } from '../output/terminal.js';

const EXAMPLES = `
Examples:
  pfk model show model.json
  pfk model name model.json 0="Loyal" 2="New"
  pfk model sql model.json --dialect postgres --table customers`;

const MODEL_ARGUMENT = ['<MODEL>', 'a file that "pfk fit --model" wrote'] as const;

const modelAt = async (path: string) => (await import('../input/read-model.js')).modelOfArgument(path);

async function show(path: string): Promise<void> {
  const { modelText } = await import('../output/model-text.js');
  process.stdout.write(modelText(await modelAt(path), outputWidth()));
}

async function name(path: string, words: string[]): Promise<void> {
  const changes = namesOfWords(words);
  const model = withNames(await modelAt(path), changes);
  checkOutput(path, []);
  const { modelJson } = await import('@pfkmeans/engine/output/model-json');
  await writeOutput(path, modelJson(model));
  if (path !== '-') await show(path);
}

async function sql(path: string, flags: object): Promise<void> {
  for (const option of Object.keys(sqlOptionsSchema.shape))
    if (!(option in flags))
      throw new PfkError('invalid_option', `${flagOf(option)} is needed: see "pfk model sql --help".`);
  const options = parseOptions(sqlOptionsSchema, flags, flagOf);
  const { modelSql } = await import('@pfkmeans/engine/sql/sql');
  const { sql, warnings } = modelSql(await modelAt(path), options);
  for (const warning of warnings) tell(`warning: ${warning}`);
  await writeOutput('-', [`${sql.trimEnd()}\n`]);
}

export function addModelCommand(program: Command): void {
  const model = program
    .command('model')
    .description('show a model, name its clusters, or write it as SQL')
    .addHelpText('after', EXAMPLES);
  model
    .command('show')
    .description("print a model's clusters and columns")
    .argument(...MODEL_ARGUMENT)
    .action(show);
  model
    .command('name')
    .description('store names for the clusters in the file; outputs then have a column cluster_name')
    .argument(...MODEL_ARGUMENT)
    .argument(...NAMES_ARGUMENT)
    .action(name);
  const query = model
    .command('sql')
    .description("print one SELECT that gives a table's rows with their clusters")
    .argument(...MODEL_ARGUMENT)
    .action(sql);
  for (const option of flagsOf(sqlOptionsSchema)) query.addOption(option);
}
