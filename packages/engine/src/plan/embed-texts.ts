/** Has a sentence model make the vectors of a column. The task `Embed` says how far it is, and is asked until all are stored. */
import type { Progress } from '@pfkmeans/shared/api/result';
import type { SentenceModel } from '@pfkmeans/shared/api/sentence-models';
import type { TaskArgs, TaskResult } from '@pfkmeans/shared/tasks/tasks';
import type { RunTask } from '../space/space.js';

type Report = (progress: Progress) => void;

async function untilDone(
  run: RunTask,
  args: TaskArgs<'embed'>,
  rows: number,
  report: Report,
): Promise<TaskResult<'embed'>> {
  for (let before = 0; ; ) {
    const state = await run('embed', args);
    const { downloaded, downloadSize } = state;
    if (downloaded > before)
      report({ phase: 'download', done: downloaded, total: downloadSize || undefined });
    if (state.rows > 0 || downloaded === 0)
      report({ phase: 'embed', done: state.rows, total: rows || undefined });
    if (args.revision ? state.rows === rows : state.revision) return state;
    before = downloaded;
  }
}

/** Settles which revision a name stands for. */
export async function openSentenceModel(run: RunTask, name: string, report: Report) {
  const { revision, axes, longest } = await untilDone(
    run,
    { name, revision: '', column: 0, axes: 0 },
    0,
    report,
  );
  return { sentenceModel: { name, revision }, axes, longest };
}

/** `rows` are all that `run` covers. */
export function embedColumn(
  run: RunTask,
  { column, axes }: { column: number; axes: number },
  model: SentenceModel,
  rows: number,
  report: Report,
): Promise<TaskResult<'embed'>> {
  return untilDone(run, { ...model, column, axes }, rows, report);
}

export function cutWarning(name: string, count: number, tokens?: number): string {
  const [texts, their] = count === 1 ? ['1 text', 'its'] : [`${count} texts`, 'their'];
  const most = tokens ? ` (${tokens} tokens)` : '';
  return `${texts} of column ${JSON.stringify(name)} ${count === 1 ? 'is' : 'are'} longer than the sentence model reads${most}, so only ${their} beginning counts.`;
}
