import type { Shelf } from '../kernel/shelf.js';
import { type Files, readRecord, type Stored, writeRecord } from './records.js';

type Records = Map<string, Stored>;

/** The shelf of a workset that is in memory. */
export interface OpenShelf extends Shelf {
  /** Takes the records out of memory. Nothing that was taken may be used afterwards. */
  close(): void;
}

/** The shelves of all worksets, in one scratch file. As in memory, a job keeps those of one view. */
export class Shelves {
  readonly #jobs = new Map<string, { viewId: string; worksets: Map<string, Records> }>();
  #spare = new Uint8Array(0);

  constructor(private readonly files: Files) {}

  /** `key` tells the view's worksets apart. */
  open(jobId: string, viewId: string, key: string): OpenShelf {
    if (this.#jobs.get(jobId)?.viewId !== viewId) this.release(jobId);
    const job = this.#jobs.get(jobId) ?? { viewId, worksets: new Map<string, Records>() };
    const records: Records = job.worksets.get(key) ?? new Map();
    this.#jobs.set(jobId, job);
    job.worksets.set(key, records);

    const { files } = this;
    const asked = new Set<string>();
    // Arrays may still lie on these, so they are freed last.
    const replaced: Stored[] = [];
    const remove = (name: string): void => {
      const stored = records.get(name);
      if (stored) replaced.push(stored);
      records.delete(name);
    };
    return {
      asked,
      remove,
      take<T>(name: string) {
        asked.add(name);
        const stored = records.get(name);
        return stored && (readRecord(files, stored) as T);
      },
      put(name, value) {
        remove(name);
        records.set(name, writeRecord(files, value));
      },
      spare: (bytes) => {
        if (this.#spare.length < bytes) this.#spare = new Uint8Array(bytes);
        return this.#spare.subarray(0, bytes);
      },
      close() {
        for (const stored of [...records.values(), ...replaced]) files.state.drop(stored);
        for (const stored of replaced.splice(0)) files.state.free(stored);
      },
    };
  }

  /** Reads these records of a workset ahead. */
  async fetch(jobId: string, key: string, names: Iterable<string>): Promise<void> {
    const records = this.#jobs.get(jobId)?.worksets.get(key);
    for (const name of names) {
      const stored = records?.get(name);
      if (stored) await this.files.state.fetch(stored);
    }
  }

  release(jobId: string): void {
    for (const records of this.#jobs.get(jobId)?.worksets.values() ?? []) {
      for (const stored of records.values()) this.files.state.free(stored);
    }
    this.#jobs.delete(jobId);
  }
}
