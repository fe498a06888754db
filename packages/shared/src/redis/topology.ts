import type { Cluster, Redis } from 'ioredis';
import type { Cause } from './causes.js';
import { CONNECT_MS } from './line.js';
import type { Probe } from './probe.js';

/** All code that takes a connection keeps to what both kinds can do. */
export type RedisConnection = Redis | Cluster;

export interface Fault {
  place: string;
  cause: Cause;
}

/** Knows where a Redis's primaries are, and keeps all links of a process on them. */
export interface Topology {
  /** One for each node that the links use or may use. */
  readonly probes: Probe[];
  /** A new link. Its duplicates, which BullMQ makes, are looked after like itself. */
  open(): RedisConnection;
  /** What keeps Redis from serving, by the latest sightings. */
  faults(): Fault[];
  /** The replicas that were well at the latest look, and could take over while their primary still serves. */
  standbys(): Probe[];
  /** Ends the probes, and every link that is still open. */
  close(): void;
}

/** How a topology reports to its owner. */
export interface Overseer {
  onSighting(): void;
  /** Given each connection to a single node, as it is made. */
  onConnection(redis: Redis): void;
}

export const retryDelay = (attempt: number) => Math.min(attempt * 100, 1000);

/** Commands wait for as long as a link is being mended, and those that had no answer are sent again. */
export const LINK_OPTIONS = {
  maxRetriesPerRequest: null,
  connectTimeout: CONNECT_MS,
  maxLoadingRetryTime: 250,
} as const;
