import { PfkError } from '../api/errors.js';
import { type Parcel, RemoteRefs } from './remote-refs.js';
import { asThrown, fromThrown, type Thrown } from './thrown.js';

/** What a process does for another. The signal aborts when the caller has lost interest. */
export type Operations = Record<string, (args: never, signal: AbortSignal) => Promise<unknown>>;

/** `scope` is the id of the outermost call, whose refs the calls back and forth within it share. */
export type Message =
  | { type: 'open'; scope: number; name: string; args: Parcel }
  | { type: 'call'; scope: number; id: number; ref: number; args: Parcel }
  | { type: 'answer'; scope: number; id: number; result?: Parcel; error?: Thrown }
  | { type: 'abort'; scope: number; ref: number; reason: Thrown }
  | { type: 'end'; scope: number };

interface Scope {
  refs: RemoteRefs;
  waiting: Map<number, { resolve(result: Parcel): void; reject(error: unknown): void }>;
}

const ENDED = new PfkError('cancelled', 'The call has ended.');

/** One end of a line between two processes. One end calls the other's operations, and may pass it callbacks. */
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

  /** Rejects as soon as `signal` aborts. What the result refers to, such as a stream, can be used until then. */
  async call<Name extends keyof Theirs & string>(
    name: Name,
    args: Parameters<Theirs[Name]>[0],
    signal?: AbortSignal,
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    signal?.throwIfAborted();
    if (this.#closed) throw this.#closed;
    const id = ++this.#lastId;
    const { refs, waiting } = this.#open(id);
    const end = () => {
      signal?.removeEventListener('abort', end);
      if (this.#end(id, signal?.reason ?? ENDED)) this.#send({ type: 'end', scope: id });
    };
    signal?.addEventListener('abort', end);
    let hasRefs = false;
    try {
      const result = await new Promise<Parcel>((resolve, reject) => {
        waiting.set(id, { resolve, reject });
        this.#send({ type: 'open', scope: id, name, args: refs.pack([args]) });
        this.#unanswered.add(id);
      });
      hasRefs = result.refs.length > 0;
      return refs.unpack(result)[0] as Awaited<ReturnType<Theirs[Name]>>;
    } finally {
      if (!hasRefs) end();
    }
  }

  receive(message: Message): void {
    const { scope: key } = message;
    if (message.type === 'open') {
      const { refs } = this.#open(key);
      void this.#answer(key, key, refs, async () => {
        if (!Object.hasOwn(this.#own, message.name)) throw new TypeError(`There is no ${message.name}.`);
        return this.#own[message.name](refs.unpack(message.args)[0] as never, refs.signal);
      });
      return;
    }
    if (message.type === 'answer') this.#unanswered.delete(message.id);
    const scope = this.#scopes.get(key);
    if (!scope) return;
    const { refs, waiting } = scope;
    if (message.type === 'end') this.#end(key, ENDED);
    else if (message.type === 'abort') refs.abort(message.ref, message.reason);
    else if (message.type === 'call') {
      const args = (): unknown[] => Object.assign([], refs.unpack(message.args));
      void this.#answer(key, message.id, refs, () => refs.run(message.ref, args()));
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
    const refs: RemoteRefs = new RemoteRefs({
      abort: (ref, reason) => this.#send({ type: 'abort', scope: key, ref, reason }),
      call: async (ref, args) => {
        refs.signal.throwIfAborted();
        // Below zero, so that it cannot be taken for the scope's own call, whichever end opened that.
        const id = -++this.#lastId;
        const result = await new Promise<Parcel>((resolve, reject) => {
          waiting.set(id, { resolve, reject });
          this.#send({ type: 'call', scope: key, id, ref, args: refs.pack(args) });
        });
        return refs.unpack(result)[0];
      },
    });
    const scope = { refs, waiting };
    this.#scopes.set(key, scope);
    return scope;
  }

  #end(key: number, reason: unknown): boolean {
    const scope = this.#scopes.get(key);
    scope?.refs.end(reason);
    for (const { reject } of scope?.waiting.values() ?? []) reject(reason);
    return this.#scopes.delete(key);
  }

  async #answer(scope: number, id: number, refs: RemoteRefs, work: () => Promise<unknown>): Promise<void> {
    try {
      const value = await work();
      refs.signal.throwIfAborted();
      this.#send({ type: 'answer', scope, id, result: refs.pack([value]) });
    } catch (error) {
      if (!this.#closed) this.#send({ type: 'answer', scope, id, error: asThrown(error) });
    }
  }
}
