import { hash, timingSafeEqual } from 'node:crypto';

/** The contents of PEM files. */
export interface Tls {
  cert: Buffer;
  key: Buffer;
  /** What others' certificates are checked against. */
  ca?: Buffer;
  /** Authorities that count beside the public ones when there is no `ca`. */
  extraCa?: Buffer;
}

/** Who may use a master or a worker, and how the way there is protected. */
export interface Access {
  token?: string;
  tls?: Tls;
}

export const digestOf = (token: string): Buffer => hash('sha256', token, 'buffer');

export const bearerOf = (authorization = ''): string => /^Bearer +(\S+)$/i.exec(authorization)?.[1] ?? '';

/** Whether an Authorization header bears the token. Digests are compared, so time betrays not even a length. */
export const bearsToken = (authorization: string | undefined, token: string): boolean =>
  timingSafeEqual(digestOf(bearerOf(authorization)), digestOf(token));
