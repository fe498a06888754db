import { PfkError } from '../api/errors.js';
import { Loans, type Parcel } from './loans.js';
import { asThrown, fromThrown, type Thrown } from './thrown.js';

/** What a process does for another. The signal aborts when the caller has lost interest. */
export type Operations = Record<string, (args: never, signal: AbortSignal) => Promise<unknown>>;

/** `scope` is the id of the outermost call, whose loans the calls back and forth within it share. */
export type Message =
  | { type: 'open'; scope: number; name: string; args: Parcel }
  | { type: 'call'; scope: number; id: number; loan: number; args: Parcel }
  | { type: 'answer'; scope: number; id: number; result?: Parcel; error?: Thrown }
  | { type: 'abort'; scope: number; loan: number; reason: Thrown }
  | { type: 'end'; scope: number };

interface Scope {
  loans: Loans;
  waiting: Map<number, { resolve(result: Parcel): void; reject(error: unknown): void }>;
}

const ENDED = new PfkError('cancelled', 'The call has ended.');

/** One end of a line between two processes. One end calls the other's operations, and may lend it callbacks. */
export class Peer<Theirs extends Operations = Operations> {
  readonly #send: (message: Message) => void;
  readonly #own: Operations;
  readonly #scopes = new Map<number, Scope>();
  /** Our calls that the other end is still working on, wanted or not. */
  readonly #unanswered = new Set<number>();
  #lastId = 0;
  #closed?: unknown;

  constructor(send: (message: Message) => void, own: Operations = {}) {
    this.#send = send;
    this.#own = own;
  }

  /** The calls that have not ended, those whose streams are still in use among them. */
  get open(): number {
    return this.#scopes.size;
  }

  get busy(): boolean {
    return this.#unanswered.size > 0;
  }

  /** Rejects as soon as `signal` aborts. What the result lends, such as a stream, can be used until then. */
  async call<Name extends keyof Theirs & string>(
    name: Name,
    args: Parameters<Theirs[Name]>[0],
    signal?: AbortSignal,
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    signal?.throwIfAborted();
    if (this.#closed) throw this.#closed;
    const id = ++this.#lastId;
    const { loans, waiting } = this.#open(id);
    const end = () => {
      signal?.removeEventListener('abort', end);
      if (this.#end(id, signal?.reason ?? ENDED)) this.#send({ type: 'end', scope: id });
    };
    signal?.addEventListener('abort', end);
    let lends = false;
    try {
      const result = await new Promise<Parcel>((resolve, reject) => {
        waiting.set(id, { resolve, reject });
        this.#send({ type: 'open', scope: id, name, args: loans.pack([args]) });
        this.#unanswered.add(id);
      });
      lends = result.loans.length > 0;
      return loans.unpack(result)[0] as Awaited<ReturnType<Theirs[Name]>>;
    } finally {
      if (!lends) end();
    }
  }

  receive(message: Message): void {
    const { scope: key } = message;
    if (message.type === 'open') {
      const { loans } = this.#open(key);
      void this.#answer(key, key, loans, async () => {
        if (!Object.hasOwn(this.#own, message.name)) throw new TypeError(`There is no ${message.name}.`);
        return this.#own[message.name](loans.unpack(message.args)[0] as never, loans.signal);
      });
      return;
    }
    if (message.type === 'answer') this.#unanswered.delete(message.id);
    const scope = this.#scopes.get(key);
    if (!scope) return;
    const { loans, waiting } = scope;
    if (message.type === 'end') this.#end(key, ENDED);
    else if (message.type === 'abort') loans.abort(message.loan, message.reason);
    else if (message.type === 'call') {
      const args = (): unknown[] => Object.assign([], loans.unpack(message.args));
      void this.#answer(key, message.id, loans, () => loans.run(message.loan, args()));
    } else {
      const { id, result, error } = message;
      if (result) waiting.get(id)?.resolve(result);
      else if (error) waiting.get(id)?.reject(fromThrown(error));
      waiting.delete(id);
    }
  }

  /** The line is gone. */
  close(reason: unknown): void {
    this.#closed ??= reason;
    this.#unanswered.clear();
    for (const key of this.#scopes.keys()) this.#end(key, reason);
  }

  #open(key: number): Scope {
    const waiting: Scope['waiting'] = new Map();
    const loans: Loans = new Loans({
      abort: (loan, reason) => this.#send({ type: 'abort', scope: key, loan, reason }),
      call: async (loan, args) => {
        loans.signal.throwIfAborted();
        // Below zero, so that it cannot be taken for the scope's own call, whichever end opened that.
        const id = -++this.#lastId;
        const result = await new Promise<Parcel>((resolve, reject) => {
          waiting.set(id, { resolve, reject });
          this.#send({ type: 'call', scope: key, id, loan, args: loans.pack(args) });
        });
        return loans.unpack(result)[0];
      },
    });
    const scope = { loans, waiting };
    this.#scopes.set(key, scope);
    return scope;
  }

  #end(key: number, reason: unknown): boolean {
    const scope = this.#scopes.get(key);
    scope?.loans.end(reason);
    for (const { reject } of scope?.waiting.values() ?? []) reject(reason);
    return this.#scopes.delete(key);
  }

  async #answer(scope: number, id: number, loans: Loans, work: () => Promise<unknown>): Promise<void> {
    try {
      const value = await work();
      loans.signal.throwIfAborted();
      this.#send({ type: 'answer', scope, id, result: loans.pack([value]) });
    } catch (error) {
      if (!this.#closed) this.#send({ type: 'answer', scope, id, error: asThrown(error) });
    }
  }
}
