/** The commands for a master's jobs, data sets and imports. The client is loaded only when one of them runs. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { outputOptionsSchema } from '@pfkmeans/shared/api/options';
import type { ImportView, JobView, Page, PageQuery } from '@pfkmeans/shared/api/views';
import { type Command, Option } from 'commander';
import { addMasterFlags, type ClusterFlags, serverOf } from '../flags/cluster-flags.js';
import { flagsOf, NAMES_ARGUMENT, namesOfWords } from '../flags/option-flags.js';
import { wholeNumber } from '../flags/server-flags.js';
import { checkOutput, requestOfFlags, writeTable } from '../output/output-file.js';
import {
  datasetsText,
  datasetText,
  importsText,
  importText,
  jobsText,
  jobText,
  storageText,
} from '../output/records-text.js';
import { outputWidth, printable, printableJson, tell } from '../output/terminal.js';
import type { JobQuery } from '../remote/records.js';
import type { Server } from '../remote/server.js';

interface Flags extends ClusterFlags {
  server: string;
  json?: boolean;
  limit: number;
  dataset?: string;
  state?: JobQuery['state'];
  output: string;
  rawText?: boolean;
}

/** The API's answer, and the same for a person. */
interface Shown {
  json: object;
  text(): string;
  warnings?: string[];
}

const remote = () => import('../remote/records.js');

const PAGE_ITEMS = 1000;
/** Refusals that say nothing about the next id. */
const OF_ONE_RECORD = ['not_found', 'wrong_job_state', 'dataset_in_use'];

/** The first `limit` items of a list, from as many pages as that takes. */
async function firstItems<Item>(
  limit: number,
  pageOf: (query: PageQuery) => Promise<Page<Item>>,
): Promise<Page<Item>> {
  const items: Item[] = [];
  let cursor: string | undefined;
  do {
    const page = await pageOf({ limit: Math.min(PAGE_ITEMS, limit - items.length), cursor });
    items.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor && items.length < limit);
  return { items, nextCursor: cursor };
}

/** Goes on after a record that cannot be deleted, as `rm` does, and then ends with status 2. */
export async function deleteEach(
  noun: string,
  ids: string[],
  deleteOne: (id: string) => Promise<void>,
): Promise<void> {
  const deleted: string[] = [];
  try {
    for (const id of new Set(ids)) {
      try {
        await deleteOne(id);
        deleted.push(`Deleted ${noun} ${id}.\n`);
      } catch (error) {
        if (!(error instanceof PfkError && OF_ONE_RECORD.includes(error.code))) throw error;
        tell(error.message);
        process.exitCode = 2;
      }
    }
  } finally {
    // Only now, since a reader that closes standard output early ends the process.
    process.stdout.write(deleted.join(''));
  }
}

export function print({ json, text, warnings = [] }: Shown, flags: Pick<Flags, 'json'>): void {
  for (const warning of warnings) tell(`warning: ${warning}`);
  process.stdout.write(flags.json ? `${printableJson(json)}\n` : text());
}

/** The subcommands that every kind of record has. */
function verbsOf(parent: Command, noun: string) {
  const withJson = (command: Command): void =>
    addMasterFlags(command.option('--json', 'print what the API gives'));
  return {
    list(
      description: string,
      filters: Option[],
      list: (server: Server, flags: Flags) => Promise<Shown & { json: Page<unknown> }>,
    ) {
      const command = parent.command('list').description(description);
      for (const filter of filters) command.addOption(filter);
      withJson(command.option('--limit <N>', `most ${noun}s to list`, wholeNumber(1, 1e9), 100));
      command.action(async (flags: Flags) => {
        const shown = await list(serverOf(flags.server, flags), flags);
        print(shown, flags);
        if (shown.json.nextCursor && !flags.json)
          tell(`There are older ${noun}s. Raise --limit to see them.`);
      });
    },
    one(name: string, description: string, ask: (server: Server, id: string) => Promise<Shown>) {
      const command = parent.command(name).description(description).argument('<ID>', `the ${noun}`);
      withJson(
        command.action(async (id: string, flags: Flags) =>
          print(await ask(serverOf(flags.server, flags), id), flags),
        ),
      );
    },
    remove(description: string, remove: (server: Server, id: string) => Promise<void>) {
      const command = parent.command('delete').description(description).argument('<ID...>', `the ${noun}s`);
      addMasterFlags(command);
      command.action((ids: string[], flags: Flags) => {
        const server = serverOf(flags.server, flags);
        return deleteEach(noun, ids, (id) => remove(server, id));
      });
    },
  };
}

export function addJobsCommand(program: Command): void {
  const jobs = program.command('jobs').description("list, show, name, cancel and delete a master's jobs");
  const { list, one, remove } = verbsOf(jobs, 'job');
  const shown = (job: JobView): Shown => ({
    json: job,
    text: () => jobText(job, outputWidth()),
    warnings: job.result?.warnings,
  });
  const states = ['queued', 'running', 'succeeded', 'failed', 'cancelled'];
  const filters = [
    new Option('--dataset <ID>', 'only those on this data set'),
    new Option('--state <STATE>', 'only those in this state').choices(states),
  ];
  list('list jobs, newest first', filters, async (server, { limit, dataset: datasetId, state }) => {
    const { JOBS } = await remote();
    const page = await firstItems(limit, (query) => JOBS.list(server, { datasetId, state, ...query }));
    return { json: page, text: () => jobsText(page.items) };
  });
  one('show', 'show a job, with its result if it has one', async (...at) =>
    shown(await (await remote()).JOBS.get(...at)),
  );
  one('cancel', 'cancel a job', async (...at) => shown(await (await remote()).JOBS.cancel(...at)));
  const name = jobs
    .command('name')
    .description("store names for a job's clusters")
    .argument('<ID>', 'the job')
    .argument(...NAMES_ARGUMENT)
    .action(async (id: string, words: string[], flags: Flags) => {
      const { jobNames } = await import('../remote/jobs.js');
      const names = await jobNames(serverOf(flags.server, flags), id, namesOfWords(words));
      process.stdout.write(
        names.map((own, cluster) => `${cluster}  ${printable(own ?? '')}`.trimEnd().concat('\n')).join(''),
      );
    });
  addMasterFlags(name);
  const table = jobs
    .command('table')
    .description("write a job's table, with each row's cluster and distance added")
    .argument('<ID>', 'the job')
    .option('--output <FILE>', 'a .csv, .tsv, .xlsx, .parquet, .json or .jsonl file; "-" prints CSV', '-')
    .action(async (id: string, flags: Flags) => {
      checkOutput(flags.output, []);
      const request = requestOfFlags(flags.output, flags.rawText);
      const { fetchTable } = await import('../remote/download.js');
      await writeTable(flags.output, await fetchTable(serverOf(flags.server, flags), id, request));
    });
  for (const option of flagsOf(outputOptionsSchema)) table.addOption(option);
  addMasterFlags(table);
  remove('delete finished jobs, with their labels and models', async (...at) =>
    (await remote()).JOBS.delete(...at),
  );
}

export function addDatasetsCommand(program: Command): void {
  const datasets = program.command('datasets').description("list, show and delete a master's data sets");
  const { list, one, remove } = verbsOf(datasets, 'data set');
  list('list data sets, newest first, and the space in use', [], async (server, { limit }) => {
    const { getStorage, DATASETS } = await remote();
    const page = await firstItems(limit, (query) => DATASETS.list(server, query));
    // The list is what helps with a full Redis, so it is given even without the total.
    const storage = await getStorage(server).catch((error) => {
      if (!(error instanceof PfkError)) throw error;
      tell(`warning: The space in use is not known. ${error.message}`);
      return {};
    });
    return { json: { ...page, storage }, text: () => datasetsText(page.items) + storageText(storage) };
  });
  one('show', 'show a data set and its columns', async (...at) => {
    const dataset = await (await remote()).DATASETS.get(...at);
    return { json: dataset, text: () => datasetText(dataset), warnings: dataset.warnings };
  });
  remove('delete data sets that no unfinished job uses', async (...at) =>
    (await remote()).DATASETS.delete(...at),
  );
}

export function addImportsCommand(program: Command): void {
  const imports = program.command('imports').description("list, show, cancel and delete a master's imports");
  const { list, one, remove } = verbsOf(imports, 'import');
  const shown = (own: ImportView): Shown => ({
    json: own,
    text: () => importText(own),
    warnings: own.error?.warnings,
  });
  list('list imports, newest first', [], async (server, { limit }) => {
    const { IMPORTS } = await remote();
    const page = await firstItems(limit, (query) => IMPORTS.list(server, query));
    return { json: page, text: () => importsText(page.items) };
  });
  one('show', 'show an import and how far it is', async (...at) =>
    shown(await (await remote()).IMPORTS.get(...at)),
  );
  one('cancel', 'cancel an import, which removes what it has stored', async (...at) =>
    shown(await (await remote()).IMPORTS.cancel(...at)),
  );
  remove('delete finished imports, but not their data sets', async (...at) =>
    (await remote()).IMPORTS.delete(...at),
  );
}
