import { randomBytes, timingSafeEqual } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { isGivenName, ROLES, type Role } from '@pfkmeans/shared/api/given-names';
import type { IssuedToken, TokenView } from '@pfkmeans/shared/api/views';
import { digestOf } from '@pfkmeans/shared/system/access';
import { noSuch, type TokenRecord } from '../jobs/catalog.js';
import type { Service } from '../jobs/service.js';

/** Who has sent a request. The master's own token has the role `admin`. */
export interface Holder {
  name: string;
  role: Role | 'admin';
}

const RANKS: Holder['role'][] = [...ROLES, 'admin'];
export const includes = (own: Holder['role'], needed: Holder['role']) =>
  RANKS.indexOf(own) >= RANKS.indexOf(needed);

/** No given name is like it. */
const OPERATOR: Holder = { name: '(main)', role: 'admin' };
/** How long a master goes by what it has read of a token, and so how long one that was revoked elsewhere still works. */
const TRUSTED_MS = 1000;
const LOOKUP_MS = 5000;
/** With so many random bytes, a plain digest cannot be turned back into the token. */
const SECRET_BYTES = 32;
const NAMED_TOKEN = /^pfk_(.+)_[0-9a-f]{64}$/;

/** The master's own token, and the named ones that all masters share. */
export class Keyring {
  readonly #own: Buffer;
  /** By digest. Only those that were right get in. */
  readonly #known = new Map<string, { holder: Holder; until: number }>();

  constructor(
    private readonly service: Pick<Service, 'tokens' | 'trouble'>,
    token: string,
  ) {
    this.#own = digestOf(token);
  }

  /** Undefined for a token that is wrong. A promise only where the storage must be asked. */
  holderOf(token: string): Holder | undefined | Promise<Holder | undefined> {
    const digest = digestOf(token);
    if (timingSafeEqual(digest, this.#own)) return OPERATOR;
    const name = NAMED_TOKEN.exec(token)?.[1];
    if (!isGivenName(name)) return undefined;
    const hex = digest.toString('hex');
    const known = this.#known.get(hex);
    // While the storage is away, little but /metrics is served, and that matters most then.
    if (known && (performance.now() < known.until || this.service.trouble())) return known.holder;
    return this.#lookUp(name, hex);
  }

  async issue(name: string, role: Role): Promise<IssuedToken> {
    const token = `pfk_${name}_${randomBytes(SECRET_BYTES).toString('hex')}`;
    const view = { name, role, createdAt: new Date().toISOString() };
    const record: TokenRecord = { ...view, digest: digestOf(token).toString('hex') };
    if (await this.service.tokens.put(record)) return { ...view, token };
    throw new PfkError(
      'name_taken',
      `There is a token named ${name} already. Revoke it, or choose another name.`,
    );
  }

  async list(): Promise<TokenView[]> {
    return (await this.service.tokens.list()).map(({ digest: _digest, ...view }) => view);
  }

  async revoke(name: string): Promise<void> {
    const { digest } = (await this.service.tokens.get(name)) ?? noSuch('token', name);
    await this.service.tokens.remove(name);
    this.#known.delete(digest);
  }

  async #lookUp(name: string, digest: string): Promise<Holder | undefined> {
    const away = () =>
      new PfkError(
        'unavailable',
        `${this.service.trouble() ?? 'The token cannot be checked just now.'} Try again soon.`,
      );
    if (this.service.trouble()) throw away();
    const until = performance.now() + TRUSTED_MS;
    const late = sleep(LOOKUP_MS, 'late' as const, { ref: false });
    const record = await Promise.race([this.service.tokens.get(name), late]);
    if (record === 'late') throw away();
    this.#known.delete(digest);
    if (record?.digest !== digest) return undefined;
    const holder = { name, role: record.role };
    this.#known.set(digest, { holder, until });
    return holder;
  }
}
