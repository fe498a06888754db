import { createHash, timingSafeEqual } from 'node:crypto';

/** Who may use a master or a worker, and how the way there is protected. */
export interface Access {
  token?: string;
  /** The contents of PEM files. `ca` is what others' certificates are checked against. */
  tls?: { cert: Buffer; key: Buffer; ca?: Buffer };
}

const digest = (text: string) => createHash('sha256').update(text).digest();

/** Whether an Authorization header bears the token. Digests are compared, so time betrays not even a length. */
export function bearsToken(authorization: string | undefined, token: string): boolean {
  const given = /^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1] ?? '';
  return timingSafeEqual(digest(given), digest(token));
}
