import type { SourceFile } from '@pfkmeans/shared/objects/sources';
import type { ImportChanges, ImportProgress } from '../jobs/catalog.js';

/** How far a run of an import is. The bytes of units under way count too, since one unit can be a whole large file. */
export class ImportTally {
  /** The source or the store has failed, and nothing has got on since. */
  away = false;
  progress: ImportProgress;
  #settledBytes = 0;
  readonly #units = new Set<{ bytes: number }>();

  constructor(earlier: ImportProgress) {
    this.progress = earlier;
  }

  listed(files: SourceFile[]): void {
    const totalBytes = files.reduce((sum, { size }) => sum + size, 0);
    this.progress = { ...this.progress, totalBytes, files: files.length };
    this.away = false;
  }

  settle({ rows, bytes }: Pick<ImportProgress, 'rows' | 'bytes'>): void {
    this.#settledBytes = bytes;
    this.progress = { ...this.progress, rows: Math.max(rows, this.progress.rows) };
    this.away = false;
  }

  /** Counts the bytes that `read` reports, until it ends. */
  async during<T>(read: (onBytes: (bytes: number) => Promise<void>) => Promise<T>): Promise<T> {
    const unit = { bytes: 0 };
    this.#units.add(unit);
    try {
      return await read(async (bytes) => {
        unit.bytes = bytes;
      });
    } finally {
      this.#units.delete(unit);
    }
  }

  /** The figures never fall, though work may be done again. */
  changes(): ImportChanges {
    const read = [...this.#units].reduce((sum, { bytes }) => sum + bytes, this.#settledBytes);
    const bytes = Math.min(Math.round(read), this.progress.totalBytes);
    if (bytes > this.progress.bytes) [this.progress, this.away] = [{ ...this.progress, bytes }, false];
    return { progress: this.progress, waitingFor: this.away ? 'storage' : null };
  }
}
