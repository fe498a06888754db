import type { ChannelOptions, MethodDefinition } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import type { Message } from '../calls/peer.js';
import type { Done__Output } from '../generated/pfkmeans/v1/Done.js';
import type { Failed__Output } from '../generated/pfkmeans/v1/Failed.js';
import type { Hello__Output } from '../generated/pfkmeans/v1/Hello.js';
import type { Pulse__Output } from '../generated/pfkmeans/v1/Pulse.js';
import type { Run__Output } from '../generated/pfkmeans/v1/Run.js';
import { packValue, unpackValue } from '../numeric/pack-value.js';
import { packageFile } from '../system/package-root.js';
import type { Span, TaskArgsByKind, TaskResultByKind, View } from './tasks.js';
import { type Change, KeptArrays } from './wire-changes.js';
import { codecOf, type Part, Parted } from './wire-codec.js';

/** Raise this when a change to proto/, or to what a task computes, would let two releases disagree. */
export const PROTOCOL = 7;

export const PULSE_MS = 500;
export type Pulse = Pulse__Output;

export interface Run extends Omit<Run__Output, 'view' | 'spans' | 'task' | 'changes'> {
  view?: View;
  spans: Span[];
  task: Partial<TaskArgsByKind>;
  changes: Change[];
}

export interface Done extends Omit<Done__Output, 'result' | 'changes'> {
  result: Partial<TaskResultByKind>;
  changes: Change[];
}

/** Metadata on the streams of a master's child processes, which a worker does not count as masters. */
export const CHILD_HEADER = 'pfk-child';

export interface StepMessage {
  json: string;
  arrays: Float64Array;
}

export function packStep(message: Message): StepMessage {
  const { json, arrays } = packValue(message);
  const { buffer, byteOffset, length } = Buffer.concat(arrays);
  return { json: json.toString(), arrays: new Float64Array(buffer, byteOffset, length / 8) };
}

export function unpackStep({ json, arrays: { buffer, byteOffset, byteLength } }: StepMessage): Message {
  return unpackValue(Buffer.from(json), new Uint8Array(buffer, byteOffset, byteLength)) as Message;
}

/** From master to worker; one field is set. */
export interface Order {
  run?: Run;
  cancel?: number;
  release?: string;
  step?: StepMessage;
  part?: Part;
}

/** From worker to master; one field is set. */
export interface Reply {
  hello?: Hello__Output;
  done?: Done;
  failed?: Failed__Output;
  pulse?: Pulse;
  released?: boolean;
  step?: StepMessage;
  part?: Part;
}

export const PROTO = protobuf.loadSync(packageFile('proto/worker.proto')).resolveAll();

const orders = codecOf<Order>(PROTO.lookupType('pfkmeans.v1.Order'));
const replies = codecOf<Reply>(PROTO.lookupType('pfkmeans.v1.Reply'));

/** For one stream. */
export const openWire = () => ({
  orders: new Parted(orders),
  replies: new Parted(replies),
  tasks: new KeptArrays(),
  results: new KeptArrays(),
});

/** A Buffer is a message that has been encoded already. */
export const WORK: MethodDefinition<Order | Buffer, Reply | Buffer> = {
  path: '/pfkmeans.v1.Worker/Work',
  requestStream: true,
  responseStream: true,
  requestSerialize: (order) => (Buffer.isBuffer(order) ? order : orders.encode(order)),
  requestDeserialize: orders.decode,
  responseSerialize: (reply) => (Buffer.isBuffer(reply) ? reply : replies.encode(reply)),
  responseDeserialize: replies.decode,
};

/** For both ends of the stream. */
export const CHANNEL_OPTIONS: ChannelOptions = {
  'grpc-node.max_session_memory': Number.MAX_SAFE_INTEGER,
  // With the default of 64 kB, a large message waits for a round trip after each window.
  'grpc-node.flow_control_window': 16 * 2 ** 20,
  // Finds a connection whose other end has vanished without closing it.
  'grpc.keepalive_time_ms': 10_000,
  'grpc.keepalive_timeout_ms': 20_000,
};
