/** The commands for a master's published models and named tokens. */

import { ROLES, type Role } from '@pfkmeans/shared/api/given-names';
import { isId } from '@pfkmeans/shared/system/id';
import { type Command, Option } from 'commander';
import { addMasterFlags, type ClusterFlags, masterOfModel, serverOf } from '../flags/cluster-flags.js';
import { checkOutput, writeOutput } from '../output/output-file.js';
import { modelsText, tokensText } from '../output/records-text.js';
import { tell } from '../output/terminal.js';
import { deleteEach, print } from './records.js';

interface Flags extends ClusterFlags {
  server: string;
  json?: boolean;
}

const remote = () => import('../remote/named.js');
const masterOf = (flags: Flags) => serverOf(flags.server, flags);

function verb(parent: Command, usage: string, description: string, json = false): Command {
  const command = parent.command(usage).description(description);
  addMasterFlags(json ? command.option('--json', 'print what the API gives') : command);
  return command;
}

export function addModelsCommand(program: Command): void {
  const models = program
    .command('models')
    .description('publish, list, fetch and delete the models that a master serves by name');
  verb(
    models,
    'publish <NAME> <MODEL>',
    "serve a model file or a job's model under a name, in place of any that has it",
    true,
  ).action(async (name: string, given: string, flags: Flags) => {
    const { modelOfArgument } = await import('../input/read-model.js');
    const model = isId(given) && masterOfModel(given, flags) ? given : await modelOfArgument(given);
    const published = await (await remote()).publishModel(masterOf(flags), name, model);
    print({ json: published, text: () => modelsText([published]) }, flags);
  });
  verb(models, 'list', 'list the published models', true).action(async (flags: Flags) => {
    const items = await (await remote()).MODELS.list(masterOf(flags));
    print({ json: { items }, text: () => modelsText(items) }, flags);
  });
  verb(models, 'get <NAME>', "write a published model's file")
    .option('--output <FILE>', 'the file; "-" prints it', '-')
    .action(async (name: string, flags: Flags & { output: string }) => {
      checkOutput(flags.output, []);
      const [{ getModel }, { modelJson }] = await Promise.all([
        import('../remote/jobs.js'),
        import('@pfkmeans/engine/output/model-json'),
      ]);
      await writeOutput(flags.output, modelJson(await getModel(masterOf(flags), name)));
    });
  verb(models, 'delete <NAME...>', 'stop serving models, and delete them').action(
    (names: string[], flags: Flags) =>
      deleteEach('model', names, async (name) => (await remote()).MODELS.delete(masterOf(flags), name)),
  );
}

export function addTokensCommand(program: Command): void {
  const tokens = program
    .command('tokens')
    .description("issue, list and revoke named tokens, with the master's own");
  const role = new Option('--role <ROLE>', 'what it may do; each includes those before it').choices(ROLES);
  verb(tokens, 'issue <NAME>', 'make a token and print it, this once', true)
    .addOption(role.makeOptionMandatory())
    .action(async (name: string, flags: Flags & { role: Role }) => {
      const issued = await (await remote()).issueToken(masterOf(flags), name, flags.role);
      print({ json: issued, text: () => `${issued.token}\n` }, flags);
      tell('Keep it now: the master stores only its hash.');
    });
  verb(tokens, 'list', 'list the named tokens', true).action(async (flags: Flags) => {
    const items = await (await remote()).TOKENS.list(masterOf(flags));
    print({ json: { items }, text: () => tokensText(items) }, flags);
  });
  verb(tokens, 'revoke <NAME...>', 'end tokens, on every master within a second').action(
    (names: string[], flags: Flags) =>
      deleteEach('token', names, async (name) => (await remote()).TOKENS.delete(masterOf(flags), name)),
  );
}
