import { text } from 'node:stream/consumers';
import { type Model, parseModel } from '@pfkmeans/shared/api/model';
import type { ModelSource } from './sources.js';

/** What a parsed model takes, with all that the engine prepares for it and keeps for as long as the model lives. */
export const heldBytes = (textBytes: number): number => 2 * textBytes + 2 ** 16;

/** The models that were used last, as many as fit. */
export class ModelCache {
  /** The one that was used last comes last. */
  readonly #held = new Map<string, { model: Model; bytes: number }>();
  #bytes = 0;
  /** Parsing takes several times a model's size, so one is loaded at a time. Those who want the same then find it. */
  #loading: Promise<unknown> = Promise.resolve();

  constructor(private readonly room: number) {}

  async get(source: ModelSource): Promise<Model> {
    const known = this.#take(source.key);
    if (known) return known;
    const loading = this.#loading.then(() => this.#take(source.key) ?? this.#load(source));
    this.#loading = loading.catch(() => {});
    return loading;
  }

  #take(key: string): Model | undefined {
    const entry = this.#held.get(key);
    if (entry && this.#held.delete(key)) this.#held.set(key, entry);
    return entry?.model;
  }

  async #load(source: ModelSource): Promise<Model> {
    const json = await text(await source.text());
    const [model, bytes] = [parseModel(JSON.parse(json), source.title), heldBytes(json.length)];
    if (bytes > this.room) return model;
    this.#bytes += bytes;
    for (const [oldest, own] of this.#held) {
      if (this.#bytes <= this.room) break;
      this.#bytes -= own.bytes;
      this.#held.delete(oldest);
    }
    this.#held.set(source.key, { model, bytes });
    return model;
  }
}
