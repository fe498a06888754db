import type { Command } from 'commander';
import { type ClusterFlags, serverOf } from '../flags/cluster-flags.js';
import { checkOutput, formatOfOutputFlag, writeTable } from '../output/output-file.js';

export function addTableCommand(jobs: Command): void {
  jobs
    .command('table')
    .description("write a job's table, with each row's cluster and distance added")
    .argument('<ID>', 'the job')
    .option('--output <FILE>', 'a .csv, .tsv, .xlsx or .parquet file; "-" prints CSV', '-')
    .action(async (id: string, flags: ClusterFlags & { server: string; output: string }) => {
      checkOutput(flags.output, []);
      const format = formatOfOutputFlag(flags.output);
      const { fetchTable } = await import('../remote/download.js');
      await writeTable(flags.output, await fetchTable(serverOf(flags.server, flags), id, format));
    });
}
