import type { JobView } from '@pfkmeans/shared/api/views';
import { type Command, Option } from 'commander';
import { addMasterFlags, serverOf } from '../flags/cluster-flags.js';
import { wholeNumber } from '../flags/server-flags.js';
import { jobsText, jobText } from '../output/records-text.js';
import { outputWidth, printableJson, tell } from '../output/terminal.js';
import type { JobQuery } from '../remote/jobs.js';
import { addTableCommand } from './jobs-table.js';
import { deleteEach, firstItems, type RecordFlags } from './records.js';

interface JobsFlags extends RecordFlags {
  dataset?: string;
  state?: JobQuery['state'];
  limit: number;
}

export function addJobsCommand(program: Command): void {
  const jobs = program.command('jobs').description("list, show, cancel and delete a master's jobs");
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
  jobs
    .command('delete')
    .description('delete finished jobs, with their labels and models')
    .argument('<ID...>', 'the jobs')
    .action(remove);
  for (const command of jobs.commands) addMasterFlags(command);
}

function print(job: JobView, { json }: JobsFlags): void {
  for (const warning of job.result?.warnings ?? []) tell(`warning: ${warning}`);
  process.stdout.write(json ? `${printableJson(job)}\n` : jobText(job, outputWidth()));
}

async function list(flags: JobsFlags): Promise<void> {
  const { listJobs } = await import('../remote/jobs.js');
  const server = serverOf(flags.server, flags);
  const filter = { datasetId: flags.dataset, state: flags.state };
  const page = await firstItems(flags.limit, (query) => listJobs(server, { ...filter, ...query }));
  process.stdout.write(flags.json ? `${printableJson(page)}\n` : jobsText(page.items));
  if (page.nextCursor && !flags.json) tell('There are older jobs. Raise --limit to see them.');
}

async function remove(ids: string[], flags: RecordFlags): Promise<void> {
  const { deleteJob } = await import('../remote/jobs.js');
  const server = serverOf(flags.server, flags);
  await deleteEach('job', ids, (id) => deleteJob(server, id));
}
