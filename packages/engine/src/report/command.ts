import { SAME_AS_MODEL } from '@pfkmeans/shared/api/from-model';
import {
  columnDefaults,
  defaultScale,
  defaultStop,
  type FitOptions,
  fitOptionsSchema,
  flagOf,
  type ReadOptions,
} from '@pfkmeans/shared/api/options';
import type { ReportData } from '@pfkmeans/shared/api/report';
import type { Alternative } from '@pfkmeans/shared/api/result';
import { optionsFor, withK } from '@pfkmeans/shared/api/result-words';

const PLAIN = /^[\w%+,./:@-][\w%+,./:=@-]*$/;
/** Pasted into a terminal, these would act even inside quotes. */
const UNSEEN = /[\p{Cc}\p{Bidi_Control}]/u;

/** One word of a shell command, whatever the text holds. */
function quoted(text: string): string {
  if (PLAIN.test(text)) return text;
  if (!UNSEEN.test(text)) return `'${text.replaceAll("'", `'\\''`)}'`;
  const octal = (character: string) =>
    Array.from(Buffer.from(character), (byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  return `$'${Array.from(text, (one) => (UNSEEN.test(one) || "'\\!".includes(one) ? octal(one) : one)).join('')}'`;
}

function wordsOf(name: string, value: unknown): string[] {
  const flag = flagOf(name);
  if (typeof value === 'boolean') return [value ? flag : `--no-${flag.slice(2)}`];
  if (typeof value === 'object' && value !== null && !Array.isArray(value))
    return Object.entries(value).flatMap(([column, own]) => wordsOf(name, `${column}=${own}`));
  const text = String(value);
  return text.startsWith('-') && text !== '-' ? [`${flag}=${quoted(text)}`] : [flag, quoted(text)];
}

function withoutLogin(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/\/$/, '');
}

export interface Run {
  files: string[];
  readOptions?: ReadOptions;
  fitOptions: FitOptions;
  /** Where the given centres came from. Without it they are written into the command. */
  centersFile?: string;
  /** Where the model to start from came from. */
  modelFile?: string;
  /** Set when `files` are URLs that were imported. A master does not know the address by which it is reached. */
  imported?: { server?: string };
}

/** The options that differ from the defaults, as words of a shell command. */
function flagsOf(fitOptions: FitOptions, others: object = {}): string[] {
  const defaults = new Map<string, unknown>(
    Object.entries({
      ...fitOptionsSchema.parse({}),
      ...columnDefaults(fitOptions.scale),
      k: 'auto',
      shape: (fitOptions.k ?? 'auto') === 'auto' && 'auto',
      scale: defaultScale(fitOptions),
      stop: defaultStop(fitOptions),
    }),
  );
  return Object.entries({ ...fitOptions, ...others })
    .filter(([name, value]) => value !== undefined && value !== defaults.get(name))
    .flatMap(([name, value]) => wordsOf(name, value));
}

/** The flags that give an alternative of the run that had these options. */
export const flagsFor = (options: FitOptions, alternative: Alternative): string =>
  flagsOf(optionsFor(options, alternative)).join(' ');

/** The shell command that repeats a run. */
export function commandOf(
  { files, readOptions, fitOptions, centersFile = '-', modelFile = 'model.json', imported }: Run,
  others: Partial<FitOptions> = {},
): string {
  const { centers, from } = fitOptions;
  const ofModel = from && {
    ...Object.fromEntries(SAME_AS_MODEL.map((name) => [name, undefined])),
    k: undefined,
    from: modelFile,
  };
  const flags = [
    ...flagsOf(fitOptions, { centers: centers && centersFile, ...ofModel, ...readOptions, ...others }),
    // From a model, `auto` is no default.
    ...(from && fitOptions.k ? wordsOf('k', fitOptions.k) : []),
  ];
  const paths = files.map((file) => quoted(/^-./s.test(file) ? `./${file}` : file));
  const feed = centers && centersFile === '-' ? ['printf', '%s', quoted(JSON.stringify(centers)), '|'] : [];
  const where = imported
    ? ['--import', '--server', imported.server ? quoted(withoutLogin(imported.server)) : '"$PFK_SERVER"']
    : [];
  return [...feed, 'pfk', 'fit', ...paths, ...where, ...flags].join(' ');
}

/** The commands that a report shows. */
export function commandsOf(run: Run): Pick<ReportData, 'command' | 'commandForK'> {
  const { k = 'auto', centers, from } = run.fitOptions;
  const command = commandOf(run);
  if (k !== 'auto' || centers || from) return { command };
  // The defaults are the same for every given k.
  return {
    command,
    commandForK: commandOf({ ...run, fitOptions: withK(run.fitOptions, 1) }, { k: undefined }),
  };
}
