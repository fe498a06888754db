import type { Progress } from '@pfkmeans/shared/api/result';

/** A run that ends sooner shows no bar. */
const FIRST_MS = 300;
const EVERY_MS = 100;
const BAR_CELLS = 20;
const CLEAR_LINE = '\r\x1b[K';

const PHASES: Record<Progress['phase'], [title: string, unit?: string]> = {
  read: ['Reading', 'rows'],
  prepare: ['Preparing'],
  download: ['Downloading the sentence model', 'MB'],
  embed: ['Embedding', 'texts'],
  init: ['Seeding', 'rounds'],
  search: ['Searching for k', 'values'],
  refine: ['Refining', 'steps'],
  lloyd: ['Iterating', 'iterations'],
  evaluate: ['Evaluating'],
  output: ['Writing'],
  predict: ['Predicting', 'rows'],
};

const figure = (value: number): string =>
  value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 1 : 0 });

/** `seconds` is the time in this phase. With no known end, a block moves along the bar. */
export function progressLine({ phase, done, total, share }: Progress, seconds: number): string {
  const [title, unit] = PHASES[phase];
  const filled = total ? (BAR_CELLS * done) / total : share && BAR_CELLS * share;
  const [from, cells] =
    filled !== undefined ? [0, Math.ceil(filled)] : [Math.floor(seconds * 10) % (BAR_CELLS - 2), 3];
  const bar = `${' '.repeat(from)}${'='.repeat(cells)}`.padEnd(BAR_CELLS);
  if (!unit) return `[${bar}] ${title}`;
  const inUnits = (count: number): string => figure(unit === 'MB' ? count / 1e6 : count);
  const rate = seconds > 0 ? `, ${inUnits(done / seconds)}/s` : '';
  const of = phase === 'download' || phase === 'embed' ? 'of' : 'of at most';
  return `[${bar}] ${title}: ${inUnits(done)}${total ? ` ${of} ${inUnits(total)}` : ''} ${unit}${rate}`;
}

/** Shows the progress of `work` on one line, if the stream is a terminal, and leaves that line empty. */
export async function withProgressBar<T>(
  work: (onProgress?: (progress: Progress) => void) => Promise<T>,
  stream: NodeJS.WriteStream = process.stderr,
): Promise<T> {
  if (!stream.isTTY || process.env.TERM === 'dumb') return work();
  let latest: Progress = { phase: 'read', done: 0 };
  let phaseBegan = performance.now();
  let reported = phaseBegan;
  const shownFrom = phaseBegan + FIRST_MS;
  const timer = setInterval(() => {
    if (performance.now() < shownFrom) return;
    const line = progressLine(latest, (performance.now() - phaseBegan) / 1000);
    // The cursor goes back, so that a message that comes meanwhile starts at the margin.
    stream.write(`${CLEAR_LINE}${line.slice(0, (stream.columns || 80) - 1)}\r`);
  }, EVERY_MS);
  try {
    return await work((progress) => {
      if (progress.phase !== latest.phase || progress.done < latest.done) phaseBegan = reported;
      [latest, reported] = [progress, performance.now()];
    });
  } finally {
    clearInterval(timer);
    stream.write(CLEAR_LINE);
  }
}
