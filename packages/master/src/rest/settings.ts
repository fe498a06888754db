import type { Access } from '@pfkmeans/shared/system/access';

/** What one request may ask for. The sizes of an upload and of the queue are the service's. */
export interface Limits {
  maxJsonBytes: number;
  maxK: number;
  maxIter: number;
  maxRuns: number;
  /** From one address to one master; 0 for no limit. */
  maxRequestsPerSecond: number;
  /** How long the master waits for the next byte of a request's body; 0 for no limit. */
  bodyIdleMs: number;
}

export const DEFAULT_LIMITS: Limits = {
  // Given centres are the bulk: 4,096 of 768 columns take up to 80 MB as JSON.
  maxJsonBytes: 128 * 2 ** 20,
  maxK: 65_536,
  maxIter: 1_000_000,
  maxRuns: 1000,
  // 50 clients that each poll every 10 ms.
  maxRequestsPerSecond: 5000,
  // As long as Node waits for the headers.
  bodyIdleMs: 60_000,
};

export interface ApiSettings {
  access?: Access;
  limits?: Partial<Limits>;
  /** How long closing lets requests in flight finish. */
  drainMs?: number;
}
