import type { Command } from 'commander';
import { addMasterFlags, serverOf } from '../flags/cluster-flags.js';
import { wholeNumber } from '../flags/server-flags.js';
import { importsText, importText } from '../output/records-text.js';
import { printableJson, tell } from '../output/terminal.js';
import { deleteEach, firstItems, type RecordFlags } from './records.js';

const loadRemote = () => import('../remote/imports.js');

export function addImportsCommand(program: Command): void {
  const imports = program.command('imports').description("list, show, cancel and delete a master's imports");
  imports
    .command('list')
    .description('list imports, newest first')
    .option('--limit <N>', 'most imports to list', wholeNumber(1, 1e9), 100)
    .action(list);
  const aboutOne = (name: string, description: string, verb: 'getImport' | 'cancelImport') =>
    imports
      .command(name)
      .description(description)
      .argument('<ID>', 'the import')
      .action(async (id: string, flags: RecordFlags) => {
        const one = await (await loadRemote())[verb](serverOf(flags.server, flags), id);
        for (const warning of one.error?.warnings ?? []) tell(`warning: ${warning}`);
        process.stdout.write(flags.json ? `${printableJson(one)}\n` : importText(one));
      });
  aboutOne('show', 'show an import and how far it is', 'getImport');
  aboutOne('cancel', 'cancel an import, which removes what it has stored', 'cancelImport');
  for (const command of imports.commands) command.option('--json', 'print what the API gives');
  imports
    .command('delete')
    .description('delete finished imports, but not their data sets')
    .argument('<ID...>', 'the imports')
    .action(async (ids: string[], flags: RecordFlags) => {
      const { deleteImport } = await loadRemote();
      const server = serverOf(flags.server, flags);
      await deleteEach('import', ids, (id) => deleteImport(server, id));
    });
  for (const command of imports.commands) addMasterFlags(command);
}

async function list(flags: RecordFlags & { limit: number }): Promise<void> {
  const { listImports } = await loadRemote();
  const server = serverOf(flags.server, flags);
  const page = await firstItems(flags.limit, (query) => listImports(server, query));
  process.stdout.write(flags.json ? `${printableJson(page)}\n` : importsText(page.items));
  if (page.nextCursor && !flags.json) tell('There are older imports. Raise --limit to see them.');
}
