import type { ServerDuplexStream } from '@grpc/grpc-js';
import { PfkError } from '@pfkmeans/shared/errors';
import type { Executor, TaskKind } from '@pfkmeans/shared/tasks';
import { type Order, PROTOCOL, type Reply, type Run } from '@pfkmeans/shared/wire';
import type { Logger } from 'pino';

export interface WorkContext {
  workerId: string;
  executor: Executor;
  log: Logger;
}

async function answer(run: Run, signal: AbortSignal, { executor, log }: WorkContext): Promise<Reply> {
  const { id, task, ...request } = run;
  const [kind] = Object.keys(task) as TaskKind[];
  try {
    const args = task[kind];
    if (!args) throw new PfkError('unsupported_version', 'A worker does not know this task. Upgrade it.');
    return { done: { id, result: { [kind]: await executor.run({ ...request, kind, args }, signal) } } };
  } catch (error) {
    if (!signal.aborted) log.warn({ err: error, jobId: run.jobId, task: kind }, 'A task failed.');
    const code = error instanceof PfkError ? error.code : 'internal';
    return { failed: { id, code, message: error instanceof Error ? error.message : String(error) } };
  }
}

/** Serves one master for as long as its stream lasts. */
export function serveStream(stream: ServerDuplexStream<Order, Reply>, context: WorkContext): void {
  const running = new Map<number, AbortController>();
  const jobs = new Set<string>();

  async function start(run: Run): Promise<void> {
    const controller = new AbortController();
    running.set(run.id, controller);
    jobs.add(run.jobId);
    const reply = await answer(run, controller.signal, context);
    running.delete(run.id);
    if (!controller.signal.aborted) stream.write(reply);
  }

  function release(jobId: string): void {
    jobs.delete(jobId);
    context.executor.release(jobId);
  }

  function abandon(): void {
    for (const controller of running.values()) controller.abort();
    for (const jobId of jobs) release(jobId);
  }

  stream.on('data', (order: Order) => {
    if (order.run) void start(order.run);
    else if (order.cancel !== undefined) running.get(order.cancel)?.abort();
    else if (order.release !== undefined) release(order.release);
  });
  stream.on('cancelled', abandon);
  stream.on('error', abandon);
  stream.on('end', () => {
    abandon();
    stream.end();
  });
  stream.write({ hello: { workerId: context.workerId, protocol: PROTOCOL } });
}
