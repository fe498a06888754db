import { text } from 'node:stream/consumers';
import { type Model, parseModel } from '@pfkmeans/shared/api/model';
import { Turns } from '@pfkmeans/shared/processes/turns';
import type { ModelSource } from './sources.js';

/** What a parsed model takes, with all that the engine prepares for it and keeps for as long as the model lives. */
export const heldBytes = (textBytes: number): number => 2 * textBytes + 2 ** 16;

export async function readModel(source: ModelSource): Promise<{ model: Model; bytes: number }> {
  const json = await text(await source.text());
  return { model: parseModel(JSON.parse(json), source.title), bytes: heldBytes(json.length) };
}

/** The models that were used last, as many as fit. */
export class ModelCache {
  /** The one that was used last comes last. */
  readonly #held = new Map<string, { model: Model; bytes: number }>();
  #bytes = 0;
  /** Parsing takes several times a model's size, so one is loaded at a time. Those who want the same then find it. */
  readonly #loading = new Turns();

  constructor(private readonly room: number) {}

  async get(source: ModelSource): Promise<Model> {
    return (
      this.#take(source.key) ?? this.#loading.take(async () => this.#take(source.key) ?? this.#load(source))
    );
  }

  #take(key: string): Model | undefined {
    const entry = this.#held.get(key);
    if (entry && this.#held.delete(key)) this.#held.set(key, entry);
    return entry?.model;
  }

  async #load(source: ModelSource): Promise<Model> {
    const { model, bytes } = await readModel(source);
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
