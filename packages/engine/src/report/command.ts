import {
  defaultScale,
  defaultStop,
  type FitOptions,
  fitOptionsSchema,
  flagOf,
  type ReadOptions,
} from '@pfkmeans/shared/api/options';

const PLAIN = /^[\w%+,./:@-]+$/;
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
  /** Set when `files` are URLs that were imported. A master does not know the address by which it is reached. */
  imported?: { server?: string };
}

/** The shell command that repeats a run, with only the options that differ from the defaults. */
export function commandOf({ files, readOptions, fitOptions, centersFile = '-', imported }: Run): string {
  const defaults = new Map<string, unknown>(
    Object.entries({
      ...fitOptionsSchema.parse({}),
      k: 'auto',
      scale: defaultScale(fitOptions),
      stop: defaultStop(fitOptions),
    }),
  );
  const { centers } = fitOptions;
  const flags = Object.entries({ ...fitOptions, centers: centers && centersFile, ...readOptions })
    .filter(([name, value]) => value !== undefined && value !== defaults.get(name))
    .flatMap(([name, value]) => wordsOf(name, value));
  const paths = files.map((file) => quoted(/^-./s.test(file) ? `./${file}` : file));
  const feed = centers && centersFile === '-' ? ['printf', '%s', quoted(JSON.stringify(centers)), '|'] : [];
  const where = imported
    ? ['--import', '--server', imported.server ? quoted(withoutLogin(imported.server)) : '"$PFK_SERVER"']
    : [];
  return [...feed, 'pfk', 'fit', ...paths, ...where, ...flags].join(' ');
}
