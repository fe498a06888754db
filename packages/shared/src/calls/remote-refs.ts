import { setMaxListeners } from 'node:events';
import { asThrown, fromThrown, type Thrown } from './thrown.js';

type Target = (...args: unknown[]) => unknown;
type Kind = 'function' | 'stream' | 'signal';

/** A value without what cannot be copied, and where that was. */
export interface Parcel {
  value: unknown;
  refs: { path: string[]; kind: Kind; id: number; aborted?: Thrown }[];
}

interface OtherSide {
  call(id: number, args: unknown[]): Promise<unknown>;
  abort(id: number, reason: Thrown): void;
}

const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

function kindOf(value: unknown): Kind | undefined {
  if (typeof value === 'function') return 'function';
  if (value instanceof AbortSignal) return 'signal';
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value ? 'stream' : undefined;
}

/**
 * The remote references of one call: functions, async iterables and signals, which stay where they are while the other
 * side gets a proxy. They are found in the fields of plain objects, never in lists, and last until `end`. The proxy of a
 * function is always async.
 */
export class RemoteRefs {
  readonly #other: OtherSide;
  readonly #ids = new Map<unknown, number>();
  readonly #targets = new Map<number, Target>();
  readonly #proxySignals = new Map<number, AbortController>();
  readonly #ended = new AbortController();
  #lastId = 0;

  constructor(other: OtherSide) {
    this.#other = other;
    setMaxListeners(0, this.#ended.signal);
  }

  get signal(): AbortSignal {
    return this.#ended.signal;
  }

  pack(whole: object): Parcel {
    const refs: Parcel['refs'] = [];
    const strip = (value: unknown, path: string[]): unknown => {
      const kind = kindOf(value);
      if (!kind && !isPlain(value)) return value;
      if (!kind) {
        const fields = Object.entries(value as object);
        return Object.fromEntries(fields.map(([name, field]) => [name, strip(field, [...path, name])]));
      }
      const aborted = value instanceof AbortSignal && value.aborted ? asThrown(value.reason) : undefined;
      refs.push({ path, kind, id: this.#ids.get(value) ?? this.#expose(value, kind), aborted });
      return null;
    };
    return { value: strip({ ...whole }, []), refs };
  }

  unpack({ value, refs }: Parcel): Record<string, unknown> {
    const fields = (holder: unknown): Record<string, unknown> => {
      if (isPlain(holder) && holder !== Object.prototype) return holder;
      throw new TypeError('A message is malformed.');
    };
    for (const { path, kind, id, aborted } of refs) {
      const holder = path.slice(0, -1).reduce((outer, name) => fields(outer[name]), fields(value));
      holder[path[path.length - 1]] = this.#proxy(kind, id);
      if (aborted) this.abort(id, aborted);
    }
    return fields(value);
  }

  /** Runs what is exposed under `id`. */
  async run(id: number, args: unknown[]): Promise<unknown> {
    this.signal.throwIfAborted();
    const target = this.#targets.get(id);
    if (!target) throw new TypeError('The stream has been closed.');
    return target(...args);
  }

  abort(id: number, reason: Thrown): void {
    this.#proxySignals.get(id)?.abort(fromThrown(reason));
  }

  end(reason: unknown): void {
    this.#ended.abort(reason);
    for (const proxy of this.#proxySignals.values()) proxy.abort(reason);
  }

  #expose(value: unknown, kind: Kind): number {
    const id = ++this.#lastId;
    if (kind === 'stream') {
      this.#exposeStream(id, (value as AsyncIterable<unknown>)[Symbol.asyncIterator]());
      return id;
    }
    this.#ids.set(value, id);
    if (value instanceof AbortSignal) {
      const tell = () => this.#other.abort(id, asThrown(value.reason));
      value.addEventListener('abort', tell);
      // Not the listener's `signal` option, which Node 20 may forget at a garbage collection.
      this.signal.addEventListener('abort', () => value.removeEventListener('abort', tell));
    } else this.#targets.set(id, value as Target);
    return id;
  }

  #exposeStream(id: number, iterator: AsyncIterator<unknown>): void {
    const close = async () => {
      this.#targets.delete(id);
      this.signal.removeEventListener('abort', close);
      // A generator that waits for its source would answer only when that does.
      iterator.return?.().catch(() => {});
    };
    this.signal.addEventListener('abort', close);
    this.#targets.set(id, async (more) => {
      if (!more) return close();
      const { done, value } = await iterator.next();
      if (done) await close();
      return { done, value };
    });
  }

  #proxy(kind: Kind, id: number): unknown {
    if (kind === 'function') return (...args: unknown[]) => this.#other.call(id, args);
    if (kind === 'stream') return this.#proxyStream(id);
    const controller = this.#proxySignals.get(id) ?? new AbortController();
    this.#proxySignals.set(id, controller);
    setMaxListeners(0, controller.signal);
    return controller.signal;
  }

  /** Asks for bytes one chunk ahead, so that both processes work at once. Other items may last only until the next. */
  async *#proxyStream(id: number): AsyncIterable<unknown> {
    const ask = () => {
      const next = this.#other.call(id, [true]) as Promise<IteratorResult<unknown>>;
      next.catch(() => {});
      return next;
    };
    let ended = false;
    try {
      for (let item = await ask(); !item.done; ) {
        const next = item.value instanceof Uint8Array ? ask() : undefined;
        yield item.value;
        item = await (next ?? ask());
      }
      ended = true;
    } finally {
      if (!ended) this.#other.call(id, [false]).catch(() => {});
    }
  }
}
