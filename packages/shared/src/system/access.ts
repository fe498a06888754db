import { createHash, timingSafeEqual } from 'node:crypto';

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

const digest = (text: string) => createHash('sha256').update(text).digest();

/** Whether an Authorization header bears the token. Digests are compared, so time betrays not even a length. */
export function bearsToken(authorization: string | undefined, token: string): boolean {
  const given = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1] ?? '';
  return timingSafeEqual(digest(given), digest(token));
}
