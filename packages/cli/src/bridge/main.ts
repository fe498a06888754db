/** The engine process of the Python package. Its one argument is the descriptor of its socket. */
import { modelJson } from '@pfkmeans/engine/output/model-json';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Model } from '@pfkmeans/shared/api/model';
import type { Progress } from '@pfkmeans/shared/api/result';
import { connect, type Remote } from '../index.js';
import { readPem } from '../input/credentials.js';
import { modelOfText, seal } from '../input/read-model.js';
import { budgetOf, type MemoryOptions } from '../run/budget.js';
import { collectGarbageBeyond, giveMemoryBackAfter } from '../run/collect-garbage.js';
import { Channel, FRAME, IncomingRows } from './channel.js';
import { type Answer, OPERATIONS } from './operations.js';

interface Request {
  op: string;
  options: Record<string, unknown>;
  paths?: string[];
  /** The name of a table whose bytes follow. */
  stream?: string;
  /** The key of a model, and those of the models that Python will send again if it needs them. */
  model?: string;
  forget?: string[];
  server?: { url: string; token?: string };
  progress?: boolean;
  /** Python's, when they have changed. */
  folder?: string;
  environment?: Record<string, string>;
}

/** Within one phase, Python hears of progress no more often than this. */
const PROGRESS_MS = 50;
/** How long a call may take to tidy up once Python has gone: a master is given 3 s for each request. */
const LEAVING_MS = 8000;
const PARENT_CHECK_MS = 1000;

/** Python bounds them, so that it always knows which are here. */
const models = new Map<string, Model>();
let modelText: Buffer | undefined;
let current: { stop: AbortController; rows: IncomingRows; answered: Promise<void> } | undefined;

function follow({ folder, environment, forget = [] }: Request): void {
  for (const key of forget) models.delete(key);
  if (folder !== undefined) process.chdir(folder);
  if (!environment) return;
  for (const name of Object.keys(process.env)) if (!(name in environment)) delete process.env[name];
  Object.assign(process.env, environment);
}

function modelOf({ model: key }: Request): Model | undefined {
  const text = modelText?.toString();
  modelText = undefined;
  if (key === undefined) return undefined;
  if (text !== undefined) models.set(key, seal(modelOfText(text, 'The model')));
  return models.get(key);
}

type Notice = Progress | { phase: 'wait'; done: 0; total?: never; message: string };

/** It is silent once the call `hasEnded`, since nothing may follow a reply. */
function progressSender(hasEnded: () => boolean): (progress: Notice) => void {
  let last = { phase: '', at: 0 };
  return (progress) => {
    const at = performance.now();
    const isStep =
      progress.phase === last.phase && progress.phase !== 'wait' && progress.done !== progress.total;
    if (hasEnded() || (isStep && at - last.at < PROGRESS_MS)) return;
    last = { phase: progress.phase, at };
    void channel.send([FRAME.progress, JSON.stringify(progress)]);
  };
}

/** The command's variables hold here too. What it would print while it waits goes to Python as progress. */
function masterOf({ server }: Request, progress?: (notice: Notice) => void): Remote | undefined {
  if (!server) return undefined;
  const { PFK_TOKEN, PFK_TLS_CA } = process.env;
  return connect(server.url, {
    token: server.token ?? PFK_TOKEN,
    ca: PFK_TLS_CA ? readPem('PFK_TLS_CA', PFK_TLS_CA) : undefined,
    onWait: (message) => progress?.({ phase: 'wait', done: 0, message }),
  });
}

async function run(request: Request, rows: IncomingRows, signal: AbortSignal): Promise<Answer> {
  const { op, options, paths, stream } = request;
  follow(request);
  const model = modelOf(request);
  if (!Object.hasOwn(OPERATIONS, op)) throw new PfkError('invalid_option', `There is no operation ${op}.`);
  let hasEnded = false;
  const progress = request.progress ? progressSender(() => hasEnded) : undefined;
  const stopCollecting = collectGarbageBeyond(budgetOf({ memoryMb: options.memoryMb } as MemoryOptions));
  try {
    return await OPERATIONS[op]({
      options,
      control: { signal, onProgress: progress },
      table: stream === undefined ? paths : { stream: rows, name: stream },
      model,
      master: masterOf(request, progress),
    });
  } finally {
    hasEnded = true;
    stopCollecting();
  }
}

const DTYPES = { Int32Array: 'int32', Float64Array: 'float64', Uint8Array: 'uint8' };

async function framesOf({ value, arrays = {}, shape, model }: Answer, held: boolean) {
  const layouts = Object.entries(arrays).map(([name, array]) => ({
    name,
    dtype: DTYPES[array[Symbol.toStringTag]],
    shape: shape ?? [array.length],
  }));
  const frames: Parameters<Channel['send']> = [
    [FRAME.reply, JSON.stringify({ value, arrays: layouts, model: !!model, held })],
  ];
  if (model) {
    let text = '';
    for await (const piece of modelJson(model)) text += piece;
    frames.push([FRAME.model, text]);
  }
  for (const array of Object.values(arrays)) frames.push([FRAME.array, array]);
  return frames;
}

function failureOf(error: unknown): object {
  if (error instanceof PfkError) {
    const { code, status, message, warnings } = error;
    return { code, status, message, warnings };
  }
  // A failed system call explains itself. Anything else is a bug, and its report needs the stack.
  const message = error instanceof Error ? ('syscall' in error ? error.message : error.stack) : undefined;
  return { code: 'internal', status: 500, message: message ?? String(error) };
}

async function answer(request: Request, rows: IncomingRows, signal: AbortSignal): Promise<void> {
  const held = () => models.has(request.model ?? '');
  let frames: Parameters<Channel['send']>;
  try {
    frames = await framesOf(await run(request, rows, signal), held());
  } catch (error) {
    frames = [[FRAME.reply, JSON.stringify({ error: failureOf(error), held: held() })]];
  }
  rows.drop();
  await channel.send(...frames);
}

function begin(request: Request): void {
  const [stop, rows] = [new AbortController(), new IncomingRows(channel, !!request.server)];
  const answered = answer(request, rows, stop.signal);
  current = { stop, rows, answered };
  void giveMemoryBackAfter(answered);
}

/** A job on a master is cancelled first. */
async function leave(): Promise<void> {
  setTimeout(() => process.exit(1), LEAVING_MS);
  current?.stop.abort();
  await current?.answered;
  process.exit(0);
}

const channel = new Channel(Number(process.argv[2]), {
  onFrame(kind, body) {
    if (kind === FRAME.model) modelText = body;
    else if (kind === FRAME.call) begin(JSON.parse(body.toString()));
    else if (kind === FRAME.rows) current?.rows.add(body);
    else if (kind === FRAME.end) current?.rows.end();
    else current?.stop.abort();
  },
  onClose: leave,
});

// The socket's end is not seen while it is paused, or while a child that C code has forked holds Python's side.
const parent = process.ppid;
setInterval(() => process.ppid === parent || leave(), PARENT_CHECK_MS);
// Some hosts interrupt every process under a notebook's kernel. Python decides what that stops.
process.on('SIGINT', () => {});
process.on('SIGTERM', leave);
