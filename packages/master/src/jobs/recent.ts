import type { ProfileOptions } from '@pfkmeans/shared/api/options';
import { MB } from '@pfkmeans/shared/system/memory';
import type { Owners } from '../scheduler/placement.js';

/** The values that were set last, as many as have `room` between them. */
export class Recent<Value> {
  readonly #values = new Map<string, Value>();

  constructor(
    private readonly room: number,
    private readonly sizeOf: (value: Value) => number,
  ) {}

  get(key: string): Value | undefined {
    return this.#values.get(key);
  }

  set(key: string, value: Value): void {
    this.#values.delete(key);
    this.#values.set(key, value);
    let total = [...this.#values.values()].reduce((sum, own) => sum + this.sizeOf(own), 0);
    for (const [oldest, own] of this.#values) {
      if (total <= this.room) return;
      total -= this.sizeOf(own);
      this.#values.delete(oldest);
    }
  }
}

export const profileKey = (datasetId: string, { label }: ProfileOptions = {}): string =>
  JSON.stringify([datasetId, label]);

/** Profiles, as JSON, spare a report the pass over all columns. Owners keep spans on the workers that cache them. */
export function nothingRecent(): { profiles: Recent<Uint8Array>; owners: Recent<Owners> } {
  return {
    profiles: new Recent(8 * MB, ({ length }) => length),
    owners: new Recent(2 ** 18, (layouts) => layouts.reduce((spans, [, owners]) => spans + owners.length, 1)),
  };
}
