import { statSync } from 'node:fs';
import { labelsCsv } from '@pfkmeans/engine/output/labels-csv';
import { modelJson } from '@pfkmeans/engine/output/model-json';
import { FORMAT_NAMES, WRAPPER_NAMES } from '@pfkmeans/ingest/formats/names';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { requireGivenName } from '@pfkmeans/shared/api/given-names';
import type { Model } from '@pfkmeans/shared/api/model';
import {
  fitFieldsSchema,
  flagOf,
  outputOptionsSchema,
  readOptionsSchema,
} from '@pfkmeans/shared/api/options';
import type { FitResult, Timings } from '@pfkmeans/shared/api/result';
import { type Command, Option } from 'commander';
import {
  type ClusterFlags,
  clusterFlags,
  importFlag,
  masterOfModel,
  serverOf,
  warnUnlessOnCluster,
} from '../flags/cluster-flags.js';
import { flagsOf, memoryFlags } from '../flags/option-flags.js';
import { splitOptions } from '../input/split-options.js';
import { inputOf, sourcesOf } from '../input/table-input.js';
import {
  checkOutputs,
  checkReportName,
  explained,
  filesOfImport,
  inputsAtRisk,
  isStandardOutput,
  requestOfFlags,
  writeOutput,
  writeTable,
} from '../output/output-file.js';
import { withProgressBar } from '../output/progress-bar.js';
import { summary } from '../output/summary.js';
import { listed, outputWidth, printableJson, tell, wrapped } from '../output/terminal.js';
import { budgetOf, type MemoryOptions, withoutBudget } from '../run/budget.js';
import type { FitControl, Fitted } from '../run/fit-embedded.js';
import { underControl } from '../run/run-control.js';
import { tidily, untilInterrupted } from './tidy-exit.js';

/** The flags that this file acts on. All others go to the option schemas. */
interface FitFlags extends ClusterFlags, MemoryOptions {
  centers?: string;
  from?: string;
  import?: boolean;
  json?: boolean;
  labels?: string;
  model?: string;
  output?: string;
  publish?: string;
  rawText?: boolean;
  report?: string;
  rm?: boolean;
}

type SplitOptions = ReturnType<typeof splitOptions>;

const FORMATS = `Recognised by content: ${FORMAT_NAMES.join(', ')}. Each may be packed with ${WRAPPER_NAMES.join(', ')}.`;
const HELP_WIDTH = 78;

const EXAMPLES = `
Examples:
  pfk fit customers.csv                        prepare the columns and find the clusters
  pfk fit customers.xlsx --output groups.xlsx  the same table back, with a cluster column
  pfk fit data.csv.gz --k 8 --labels out.csv   eight clusters, and each row's cluster in a file
  pfk fit new.csv --from model.json            the same segments, fitted again to other rows
  cat data.csv | pfk fit - --json              from standard input, for another program`;

export function addFitCommand(program: Command): void {
  const command = program
    .command('fit')
    .description('cluster a table')
    .argument('<FILE...>', 'the table, in one file or several; "-" is standard input')
    .addHelpText('after', () => ['\nFormats:', ...wrapped(FORMATS, HELP_WIDTH)].join('\n  '))
    .addHelpText('after', EXAMPLES)
    .hook('preAction', warnUnlessOnCluster)
    .action(runFit);
  const groups = {
    'Clustering:': flagsOf(fitFieldsSchema),
    'Reading:': flagsOf(readOptionsSchema),
    'Output:': [
      new Option(
        '--output <FILE>',
        'write the table with each row\'s cluster and distance added, as .csv, .tsv, .xlsx, .parquet, .json or .jsonl; "-" prints CSV',
      ),
      ...flagsOf(outputOptionsSchema),
      new Option('--json', 'print the whole result as JSON, not a summary'),
      new Option('--labels <FILE>', 'write each row\'s cluster and distance as CSV; "-" is standard output'),
      new Option('--model <FILE>', 'write the model, as JSON, for "pfk predict"'),
      new Option('--report <FILE>', 'write a report with charts, as one HTML file'),
    ],
    'Memory:': memoryFlags(),
    'On a cluster:': [
      ...clusterFlags(),
      importFlag(),
      new Option('--publish <NAME>', 'serve the model under this name, in place of any that has it'),
      new Option('--rm', 'delete the data set and the job from the master afterwards'),
    ],
  };
  for (const [heading, options] of Object.entries(groups)) {
    for (const option of options) command.addOption(option.helpGroup(heading));
  }
}

async function runFit(files: string[], { import: imports, ...flags }: FitFlags): Promise<void> {
  const { centers, json, labels, model, output, report, server, token, tlsCa, serverTimeout, rm, ...others } =
    flags;
  const { memoryMb, scratchDir, rawText, publish, ...rest } = others;
  if (server) withoutBudget({ memoryMb, scratchDir }, flagOf);
  if (rm && !server) {
    throw new PfkError(
      'invalid_option',
      '--rm needs --server: a fit in this process stores nothing to delete.',
    );
  }
  if (publish !== undefined && !server)
    throw new PfkError('invalid_option', '--publish needs --server: that master serves the model.');
  if (publish !== undefined) requireGivenName(publish, 'model');
  const input = imports ? sourcesOf(files, server) : inputOf(files);
  const { from } = flags;
  if ((centers === '-' || from === '-') && input.kind === 'stream') {
    throw new PfkError(
      'invalid_option',
      `The table and ${from === '-' ? '--from' : '--centers'} cannot both come from standard input.`,
    );
  }
  const outputs = {
    '--json': json ? '-' : undefined,
    '--labels': labels,
    '--model': model,
    '--output': output,
    '--report': report,
  };
  const paths = Object.values(outputs);
  checkOutputs(outputs, [
    ...(await (input.kind === 'import' ? filesOfImport(input) : inputsAtRisk(paths, files))),
    ...(await inputsAtRisk(paths, centers === undefined ? [] : [centers])),
  ]);
  // Only the next model may take the place of the earlier one.
  if (from !== undefined) checkOutputs({ ...outputs, '--model': undefined }, [from]);
  if (report !== undefined) checkReportName(report);
  if (rawText && output === undefined) throw new PfkError('invalid_option', '--raw-text needs --output.');
  const tableRequest = output === undefined ? undefined : requestOfFlags(output, rawText);
  const options = splitOptions(
    { ...rest, centers: await centersFrom(centers), from: await modelFrom(flags) },
    flagOf,
  );

  const { readOptions, fitOptions } = options;
  // A master keeps the details with the job.
  if (fitOptions.details && !server && output === undefined && labels === undefined)
    tell('warning: Without --output or --labels, the details are written nowhere.');
  if (fitOptions.update && !server && model === undefined)
    tell('warning: Without --model, the update is written nowhere.');
  if (model !== undefined && from === undefined) await warnOfLostNames(model);
  const deliver = (fitted: Fitted) => writeResults(fitted, files, { ...flags, import: imports }, options);

  // Only the code of the way that is taken is loaded.
  if (!server) {
    const budget = budgetOf({ memoryMb, scratchDir }, flagOf);
    const { fitEmbedded } = await import('../run/fit-embedded.js');
    return deliver(
      await withProgressBar((onProgress) =>
        fitEmbedded(inputOf(files), readOptions, fitOptions, {
          onProgress,
          tableRequest,
          ownProcess: true,
          budget,
        }),
      ),
    );
  }
  const [{ fitRemote }, { removeAfter }] = await Promise.all([
    import('../remote/run-remote.js'),
    import('../remote/tidy.js'),
  ]);
  const master = serverOf(server, { token, tlsCa, serverTimeout });
  async function fit(signal: AbortSignal) {
    const fitted = await withProgressBar((onProgress) =>
      fitRemote(master, input, readOptions, fitOptions, { onProgress, tableRequest, signal, rm }),
    );
    if (publish === undefined) return fitted;
    await (await import('../remote/named.js')).publishModel(master, publish, fitted.jobId, signal);
    tell(`Published the model as ${publish}.`);
    return fitted;
  }
  if (!rm) return deliver(await untilInterrupted(fit));
  await tidily(async (signal) => {
    const fitted = await fit(signal);
    // A signal does not wait for a reader of standard output that takes nothing.
    const { warning } = await removeAfter(master, fitted, signal, () =>
      underControl({ signal }, () => deliver(fitted)),
    );
    if (warning) tell(`warning: ${warning}`);
  });
}

async function writeResults(
  fitted: Fitted,
  files: string[],
  flags: FitFlags,
  options: SplitOptions,
): Promise<void> {
  const { centers, from, json, labels, model, output, report } = flags;
  const { result } = fitted;
  // The clock starts with the process.
  const { timings } = result;
  const [fittedAt, onMaster] = [performance.now(), timings.outputMs ?? 0];
  result.timings = { startMs: fittedAt - timings.totalMs, ...timings, totalMs: fittedAt };
  const writers: [string | undefined, (path: string) => Promise<unknown>][] = [
    [model, async (path) => writeOutput(path, modelJson(await fitted.model()))],
    [
      labels,
      (path) =>
        writeOutput(
          path,
          labelsCsv(fitted.labels(), {
            details: options.fitOptions.details,
            names: result.names,
            rawText: flags.rawText,
          }),
        ),
    ],
    [output, async (path) => fitted.table && writeTable(path, await fitted.table())],
    [
      report,
      async (path) => {
        const { reportOf } = await import('../output/report.js');
        const imported = flags.import ? { server: flags.server } : undefined;
        await writeOutput(
          path,
          reportOf(fitted, { files, ...options, centersFile: centers, modelFile: from, imported }),
        );
      },
    ],
  ];
  const write = async (printed: boolean, onProgress?: FitControl['onProgress']): Promise<void> => {
    onProgress?.({ phase: 'output', done: 0 });
    for (const [path, writer] of writers)
      if (path !== undefined && isStandardOutput(path) === printed) await writer(path);
  };
  try {
    for (const warning of result.warnings) tell(`warning: ${warning}`);
    // Files come first, since a reader that closes standard output early ends the process.
    await withProgressBar((onProgress) => write(false, onProgress));
    await write(true).catch(unlessReaderLeft);
  } finally {
    fitted.release?.();
  }
  if (writers.some(([path]) => path !== undefined && isStandardOutput(path))) return;
  const timedToNow = (): Timings => {
    const totalMs = performance.now();
    return { ...result.timings, outputMs: onMaster + totalMs - fittedAt, totalMs };
  };
  if (json) await printJson(result, timedToNow);
  else await print(summary({ ...result, timings: timedToNow() }, options.fitOptions, outputWidth()));
}

/** `pfk fit ... | head` has all that it wants. */
function unlessReaderLeft(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') throw error;
}

/** Resolves once the text is out, since --rm must not delete a result that could not be printed. */
function print(text: string): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    process.stdout.write(text, (error) => (error ? reject(error) : resolve()));
  })
    .catch(explained('standard output'))
    .catch(unlessReaderLeft);
}

/** Many centres take long to print, so the timings are taken after them. */
async function printJson({ timings: _, ...rest }: FitResult, timings: () => Timings): Promise<void> {
  await print(printableJson(rest).slice(0, -1));
  await print(`,"timings":${printableJson(timings())}}\n`);
}

async function centersFrom(file: string | undefined) {
  if (file === undefined) return undefined;
  const { readCenters } = await import('../input/read-centers.js');
  return readCenters(file);
}

async function modelFrom({ from, ...flags }: FitFlags): Promise<Model | undefined> {
  if (from === undefined) return undefined;
  const master = masterOfModel(from, flags);
  if (master) return (await import('../remote/jobs.js')).getModel(master, from);
  return (await import('../input/read-model.js')).modelOfArgument(from);
}

/** Names are the user's own work, and one forgotten flag would lose them. */
async function warnOfLostNames(path: string): Promise<void> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
  const earlier = await (await import('../input/read-model.js')).readModel(path).catch(() => undefined);
  if (earlier?.names)
    tell(
      `warning: The model in ${path} has names, which this fit replaces: ${listed(earlier.names.filter((name) => name !== null))}. --from keeps a model's names.`,
    );
}
