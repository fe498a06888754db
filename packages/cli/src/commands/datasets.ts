import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Command } from 'commander';
import { addMasterFlags, serverOf } from '../flags/cluster-flags.js';
import { wholeNumber } from '../flags/server-flags.js';
import { datasetsText, datasetText, storageText } from '../output/records-text.js';
import { printableJson, tell } from '../output/terminal.js';
import { deleteEach, firstItems, type RecordFlags } from './records.js';

export function addDatasetsCommand(program: Command): void {
  const datasets = program.command('datasets').description("list, show and delete a master's data sets");
  datasets
    .command('list')
    .description('list data sets, newest first, and the space in use')
    .option('--limit <N>', 'most data sets to list', wholeNumber(1, 1e9), 100)
    .action(list);
  datasets
    .command('show')
    .description('show a data set and its columns')
    .argument('<ID>', 'the data set')
    .action(show);
  for (const command of datasets.commands) command.option('--json', 'print what the API gives');
  datasets
    .command('delete')
    .description('delete data sets that no unfinished job uses')
    .argument('<ID...>', 'the data sets')
    .action(remove);
  for (const command of datasets.commands) addMasterFlags(command);
}

async function list(flags: RecordFlags & { limit: number }): Promise<void> {
  const { getStorage, listDatasets } = await import('../remote/datasets.js');
  const server = serverOf(flags.server, flags);
  const page = await firstItems(flags.limit, (query) => listDatasets(server, query));
  // The list is what helps with a full Redis, so it is given even without the total.
  const storage = await getStorage(server).catch((error) => {
    if (!(error instanceof PfkError)) throw error;
    tell(`warning: The space in use is not known. ${error.message}`);
    return {};
  });
  process.stdout.write(
    flags.json ? `${printableJson({ ...page, storage })}\n` : datasetsText(page.items) + storageText(storage),
  );
  if (page.nextCursor && !flags.json) tell('There are older data sets. Raise --limit to see them.');
}

async function show(id: string, flags: RecordFlags): Promise<void> {
  const { getDataset } = await import('../remote/datasets.js');
  const dataset = await getDataset(serverOf(flags.server, flags), id);
  for (const warning of dataset.warnings) tell(`warning: ${warning}`);
  process.stdout.write(flags.json ? `${printableJson(dataset)}\n` : datasetText(dataset));
}

async function remove(ids: string[], flags: RecordFlags): Promise<void> {
  const { deleteDataset } = await import('../remote/datasets.js');
  const server = serverOf(flags.server, flags);
  await deleteEach('data set', ids, (id) => deleteDataset(server, id));
}
