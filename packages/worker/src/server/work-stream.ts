import type { ServerDuplexStream } from '@grpc/grpc-js';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Executor, TaskKind } from '@pfkmeans/shared/tasks/tasks';
import { type Order, PROTOCOL, type Pulse, type Reply, type Run } from '@pfkmeans/shared/tasks/wire';
import type { Logger } from 'pino';

export interface WorkContext {
  workerId: string;
  executor: Executor;
  log: Logger;
}

/** The worker's side of one master's stream. */
export interface Session {
  /** Tasks under way. */
  running(): number;
  pulse(pulse: Pulse): void;
  /** Ends the stream after the replies that have been written. */
  end(): void;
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
export function serveStream(stream: ServerDuplexStream<Order, Reply>, context: WorkContext): Session {
  const running = new Map<number, AbortController>();
  const jobs = new Set<string>();

  async function start(run: Run): Promise<void> {
    const controller = new AbortController();
    running.set(run.id, controller);
    if (!jobs.has(run.jobId)) context.log.info({ jobId: run.jobId }, 'Joined a job.');
    jobs.add(run.jobId);
    const reply = await answer(run, controller.signal, context);
    if (running.delete(run.id)) send(reply);
  }

  function send(reply: Reply): void {
    if (stream.writable && !stream.cancelled) stream.write(reply);
  }

  function cancel(id: number): void {
    running.get(id)?.abort();
    running.delete(id);
  }

  function release(jobId: string): void {
    if (jobs.delete(jobId)) context.log.info({ jobId }, 'Left a job.');
    context.executor.release(jobId);
  }

  function abandon(): void {
    for (const id of running.keys()) cancel(id);
    for (const jobId of jobs) release(jobId);
  }

  stream.on('data', (order: Order) => {
    if (order.run) void start(order.run);
    else if (order.cancel !== undefined) cancel(order.cancel);
    else if (order.release !== undefined) release(order.release);
  });
  stream.on('cancelled', abandon);
  stream.on('error', abandon);
  function end(): void {
    abandon();
    if (stream.writable) stream.end();
  }
  stream.on('end', end);
  send({ hello: { workerId: context.workerId, protocol: PROTOCOL } });
  return { running: () => running.size, pulse: (pulse) => send({ pulse }), end };
}
