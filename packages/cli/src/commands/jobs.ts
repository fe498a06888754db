import type { JobSummaryView, JobView } from '@pfkmeans/master/rest/views';
import { type Command, Option } from 'commander';
import { type ClusterFlags, clusterFlags, serverOf } from '../flags/cluster-flags.js';
import { wholeNumber } from '../flags/server-flags.js';
import { jobsText, jobText } from '../output/jobs-text.js';
import { outputWidth, printableJson, tell } from '../output/terminal.js';
import type { JobQuery } from '../remote/jobs.js';
import { addTableCommand } from './jobs-table.js';

interface JobsFlags extends ClusterFlags {
  server: string;
  json?: boolean;
  dataset?: string;
  state?: JobQuery['state'];
  limit: number;
}

/** Where a master listens unless told otherwise. */
const DEFAULT_SERVER = 'http://127.0.0.1:8080';
const PAGE_ITEMS = 1000;

export function addJobsCommand(program: Command): void {
  const jobs = program.command('jobs').description("list, show and cancel a master's jobs");
  jobs
    .command('list')
    .description('list jobs, newest first')
    .option('--dataset <ID>', 'only those on this data set')
    .addOption(
      new Option('--state <STATE>', 'only those in this state').choices([
        'queued',
        'running',
        'succeeded',
        'failed',
        'cancelled',
      ]),
    )
    .option('--limit <N>', 'most jobs to list', wholeNumber(1, 1e9), 100)
    .action(list);
  for (const [name, description, verb] of [
    ['show', 'show a job, with its result if it has one', 'getJob'],
    ['cancel', 'cancel a job', 'cancelJob'],
  ] as const) {
    jobs
      .command(name)
      .description(description)
      .argument('<ID>', 'the job')
      .action(async (id: string, flags: JobsFlags) => {
        const remote = await import('../remote/jobs.js');
        print(await remote[verb](serverOf(flags.server, flags), id), flags);
      });
  }
  for (const command of jobs.commands) command.option('--json', 'print what the API gives');
  addTableCommand(jobs);
  for (const command of jobs.commands) {
    const [server, ...others] = clusterFlags();
    server.default(DEFAULT_SERVER).description = 'the master';
    for (const option of [server, ...others]) command.addOption(option);
  }
}

function print(job: JobView, { json }: JobsFlags): void {
  for (const warning of job.result?.warnings ?? []) tell(`warning: ${warning}`);
  process.stdout.write(json ? `${printableJson(job)}\n` : jobText(job, outputWidth()));
}

async function list(flags: JobsFlags): Promise<void> {
  const { listJobs } = await import('../remote/jobs.js');
  const server = serverOf(flags.server, flags);
  const items: JobSummaryView[] = [];
  let cursor: string | undefined;
  do {
    const limit = Math.min(PAGE_ITEMS, flags.limit - items.length);
    const page = await listJobs(server, { datasetId: flags.dataset, state: flags.state, limit, cursor });
    items.push(...page.items);
    cursor = page.nextCursor;
  } while (cursor && items.length < flags.limit);
  process.stdout.write(flags.json ? `${printableJson({ items, nextCursor: cursor })}\n` : jobsText(items));
  if (cursor && !flags.json) tell('There are older jobs. Raise --limit to see them.');
}
