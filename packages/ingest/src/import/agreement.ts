/** The table as far as it is settled. It takes the results of units in order, and refuses those of a wrong guess. */
import { errorFrom, withWarnings } from '@pfkmeans/shared/api/errors';
import type { ReadOptions } from '@pfkmeans/shared/api/options';
import type { SourceFile } from '@pfkmeans/shared/objects/sources';
import {
  addSkipped,
  type FolderNotes,
  fileListOf,
  LISTED_FILES,
  type Skipped,
} from '@pfkmeans/shared/table/files';
import type { TableInfo } from '@pfkmeans/shared/table/table';
import { type Ended, JoinedFiles, tellEmpty } from '../columns/joined-files.js';
import { NOTHING_JUDGED } from '../columns/rewrites.js';
import { TableSummary } from '../columns/summary.js';
import { SPLITTERS } from '../formats/splitters.js';
import type { Rest } from '../source/format.js';
import { addHeeded, type Heeded, READ_OPTIONS, unheededWarnings } from '../source/heeded.js';
import { checkUnpacked } from '../source/limits.js';
import { unpackDigest } from './digests.js';
import type { UnitResult } from './unit.js';
import { grown, holds, type Shape } from './unit.js';

/** Some files, or some steps of one. */
export interface Span {
  file: number;
  files: number;
  steps?: { from: number; to: number };
}

export interface Settled {
  span: Span;
  result: UnitResult;
}

export class Agreement {
  readonly summary = new TableSummary();
  readonly slots: number[] = [];
  /** Of the partitions. */
  bytes = 0;
  shape: Shape = NOTHING_JUDGED;
  /** The first file that is not settled to its end, and what is left of it if its start is. */
  file = 0;
  rest: Rest | undefined;
  readonly #files: SourceFile[];
  readonly #options: ReadOptions;
  readonly #ended: Ended = { count: 0, empty: [] };
  readonly #heeded: Heeded = { formats: [], options: [] };
  #skipped: Skipped | undefined;
  /** In the files before `file`. */
  #before = { rows: 0, bytes: 0 };

  constructor(files: SourceFile[], options: ReadOptions, notes?: FolderNotes) {
    this.#skipped = notes && { ...notes };
    this.summary.warnings.push(...(notes?.warnings ?? []));
    this.#files = files;
    this.#options = options;
  }

  get done(): boolean {
    return this.file === this.#files.length;
  }

  /** How much of the files is settled. */
  get bytesRead(): number {
    const { rest } = this;
    return (
      this.#before.bytes + (rest ? Math.floor((this.#files[this.file].size * rest.next) / rest.steps) : 0)
    );
  }

  isNext({ file, steps }: Span): boolean {
    return file === this.file && steps?.from === this.rest?.next;
  }

  /** The shape that later files will meet, as far as it is known. */
  shapeAfterFile(): Shape {
    return this.rest ? { ...this.shape, joined: this.#endFile(this.rest).state } : this.shape;
  }

  /**
   * Takes the next result, unless it rests on a wrong guess. Throws if the input has a fault there. `assumed` is the
   * shape that the unit was given, if that may have been wrong.
   */
  take({ span, result }: Settled, assumed?: Shape): boolean {
    const { events, fault } = result;
    const warned = events.some((event) => typeof event === 'string');
    if (assumed && (fault || !holds(assumed, result.shape ?? assumed, this.shape, warned))) return false;
    const digest = result.digest && unpackDigest(result.digest, this.summary.names, this.rest?.line);
    if (digest && !this.summary.canAdd(digest)) return false;

    const warnings: string[] = [];
    const follower = this.rest && this.#follow(this.rest, warnings);
    try {
      for (const event of events) {
        if (typeof event === 'string') warnings.push(event);
        else if (!follower?.check(event.proof)) return false;
      }
      if (fault) throw errorFrom(fault.code, fault.message);
    } catch (error) {
      throw withWarnings(error, this.summary.warnings.concat(warnings));
    }

    for (const warning of warnings) this.summary.warnings.push(warning);
    if (digest) this.summary.add(digest);
    for (const slot of result.slots) this.slots.push(slot);
    this.bytes += result.bytes;
    if (result.shape) this.shape = grown(this.shape, result.shape);
    this.#count(result.ended);
    if (result.skipped) {
      this.#skipped ??= { skippedCount: 0, skipped: [] };
      addSkipped(this.#skipped, result.skipped.skipped, result.skipped.skippedCount);
    }
    addHeeded(this.#heeded, result.heeded ?? { options: READ_OPTIONS });
    this.rest = follower && span.steps ? { ...follower.rest(), next: span.steps.to } : result.rest;
    if (!this.rest || this.rest.next === this.rest.steps) this.#pass(span.files);
    return true;
  }

  /** Once it is done. */
  table(): TableInfo {
    const { warnings } = this.summary;
    try {
      tellEmpty(this.#ended, (message) => warnings.push(message));
    } catch (error) {
      throw withWarnings(error, warnings);
    }
    warnings.push(...unheededWarnings(this.#options, this.#heeded));
    const files = fileListOf(this.#ended, this.#skipped);
    return { ...this.summary.info(), ...(files && { files }) };
  }

  #follow(rest: Rest, warnings: string[]) {
    const { name, size } = this.#files[this.file];
    const context = { options: this.#options, warn: (message: string) => warnings.push(message) };
    const unpacksTo = (bytes: number) => checkUnpacked(name, bytes, size);
    return SPLITTERS[rest.format].follow(rest, { name, unpacksTo }, context);
  }

  /** Only the end of a file of objects gives a warning, and those are read whole. */
  #endFile({ heading }: Rest): JoinedFiles {
    const joined = new JoinedFiles({ options: this.#options, warn() {} }, false, this.shape.joined);
    joined.end(this.#files[this.file], { heading, rows: this.summary.rows - this.#before.rows });
    return joined;
  }

  #count({ count, empty, names: told }: Ended): void {
    // The journal of an earlier release has no names.
    const names = told ?? this.#files.slice(this.file, this.file + count).map(({ name }) => name);
    this.#ended.names = [...(this.#ended.names ?? []), ...names].slice(0, LISTED_FILES);
    this.#ended.count += count;
    for (const message of empty) this.#ended.empty.push(message);
  }

  #pass(files: number): void {
    if (this.rest) {
      const { state, ended } = this.#endFile(this.rest);
      this.shape = { ...this.shape, joined: state };
      this.#count(ended);
      this.rest = undefined;
    }
    let { bytes } = this.#before;
    for (const end = this.file + files; this.file < end; this.file++) bytes += this.#files[this.file].size;
    this.#before = { rows: this.summary.rows, bytes };
  }
}
