import type { ServerDuplexStream } from '@grpc/grpc-js';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { Peer } from '@pfkmeans/shared/calls/peer';
import type { StepOperations } from '@pfkmeans/shared/tasks/steps';
import type { Executor, TaskKind, View } from '@pfkmeans/shared/tasks/tasks';
import type { UnitOperations } from '@pfkmeans/shared/tasks/units';
import {
  type Order,
  openWire,
  PROTOCOL,
  type Pulse,
  packStep,
  type Reply,
  type Run,
  unpackStep,
} from '@pfkmeans/shared/tasks/wire';
import type { Logger } from 'pino';

export interface WorkContext {
  workerId: string;
  executor: Executor;
  steps: StepOperations;
  units: UnitOperations;
  log: Logger;
}

/** The worker's side of one master's stream. */
export interface Session {
  /** Tasks, steps and units under way. */
  running(): number;
  pulse(pulse: Pulse): void;
  /** Ends the stream after the replies that have been written. */
  end(): void;
}

async function answer(
  { id, jobId, view, spans, task }: Required<Run>,
  signal: AbortSignal,
  { executor, log }: WorkContext,
): Promise<Reply> {
  const [kind] = Object.keys(task) as TaskKind[];
  try {
    const args = task[kind];
    if (!args) throw new PfkError('unsupported_version', 'A worker does not know this task. Upgrade it.');
    const result = { [kind]: await executor.run({ jobId, view, spans, kind, args }, signal) };
    return { done: { id, result, changes: [] } };
  } catch (error) {
    if (!signal.aborted) log.warn({ err: error, jobId, task: kind }, 'A task failed.');
    const code = error instanceof PfkError ? error.code : 'internal';
    return { failed: { id, code, message: error instanceof Error ? error.message : String(error) } };
  }
}

/** Serves one master for as long as its stream lasts. */
export function serveStream(
  stream: ServerDuplexStream<Order | Buffer, Reply | Buffer>,
  context: WorkContext,
): Session {
  const running = new Map<number, AbortController>();
  /** With the last view of each. */
  const jobs = new Map<string, View>();
  const wire = openWire();
  let calls = 0;
  const peer = new Peer((message) => send({ step: packStep(message) }), {
    step: (order, signal) =>
      counted({ jobId: order.jobId, step: order.call.name }, 'a step', context.steps.step(order, signal)),
    unit: (order, signal) =>
      counted({ importId: order.importId }, 'a unit of an import', context.units.unit(order, signal)),
  } satisfies StepOperations & UnitOperations);

  function counted(facts: object, what: string, call: Promise<unknown>): Promise<unknown> {
    context.log.debug(facts, `Got ${what}.`);
    calls++;
    return call.finally(() => calls--);
  }

  async function start(run: Run): Promise<void> {
    const view = run.sameView ? jobs.get(run.jobId) : run.view;
    if (!view) return send({ failed: { id: run.id, code: 'internal', message: 'The task has no view.' } });
    const controller = new AbortController();
    running.set(run.id, controller);
    if (!jobs.has(run.jobId)) context.log.info({ jobId: run.jobId }, 'Joined a job.');
    jobs.set(run.jobId, view);
    const reply = await answer({ ...run, view }, controller.signal, context);
    if (!running.delete(run.id)) return;
    if (!reply.done) return send(reply);
    const { rest: result, changes } = wire.results.take(reply.done.result, run.room);
    send({ done: { id: run.id, result, changes } });
  }

  function send(reply: Reply): void {
    if (!stream.writable || stream.cancelled) return;
    for (const piece of wire.replies.split(reply)) stream.write(piece);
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
    peer.close(new PfkError('cancelled', 'The master has gone.'));
    for (const id of running.keys()) cancel(id);
    for (const jobId of jobs.keys()) release(jobId);
  }

  function receive(order: Order): void {
    if (order.run) {
      wire.tasks.restore(order.run.task, order.run.changes);
      void start(order.run);
    } else if (order.cancel !== undefined) cancel(order.cancel);
    else if (order.release !== undefined) {
      release(order.release);
      wire.tasks.forget();
      wire.results.forget();
      send({ released: true });
    } else if (order.step) peer.receive(unpackStep(order.step));
  }

  stream.on('data', (order: Order) => {
    try {
      receive(wire.orders.join(order) ?? {});
    } catch (error) {
      context.log.warn(`Closing a stream whose message cannot be read: ${(error as Error).message}`);
      end();
    }
  });
  stream.on('cancelled', abandon);
  stream.on('error', abandon);
  function end(): void {
    abandon();
    if (stream.writable) stream.end();
  }
  stream.on('end', end);
  send({ hello: { workerId: context.workerId, protocol: PROTOCOL } });
  return { running: () => running.size + calls, pulse: (pulse) => send({ pulse }), end };
}
