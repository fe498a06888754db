/**
 * The vectors that a sentence model makes of a column. They may differ between processors, so each chunk is made once,
 * and from then on comes from the store. It is stored as a partition: a column of int16 for each axis, and a last one
 * with 1 for each text that was cut short.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeBlock, sourceOf } from '@pfkmeans/engine/encoders/encoders';
import { directions, textsOf } from '@pfkmeans/engine/encoders/text';
import type { SentenceModel } from '@pfkmeans/shared/api/sentence-models';
import { Turns } from '@pfkmeans/shared/processes/turns';
import type { DerivedStore } from '@pfkmeans/shared/stores/derived-store';
import { decodePartition, encodePartition, withoutOriginal } from '@pfkmeans/shared/stores/partition-codec';
import type { PartitionSource } from '@pfkmeans/shared/stores/partition-store';
import type { Numbers, Partition } from '@pfkmeans/shared/table/partition';
import type { TaskKind, TaskRequest, TaskResult, View } from '@pfkmeans/shared/tasks/tasks';
import { CHUNK_ROWS } from '../rows/derived.js';
import { type Slice, type SliceBounds, sliceSpans } from '../rows/slices.js';
import { unusable } from './files.js';
import type { Advance, Opened } from './operations.js';
import type { SentenceModels } from './sentence-models.js';

/** It starts each chunk's name. Raise it when a chunk's columns or rows change, so that older ones are passed over. */
const VERSION = 1;
/** The longest that the task `Embed` takes to answer. */
const ANSWER_MS = 200;
/** No chunk is begun that has not been asked for so long: its rows have gone to another worker. */
const WANTED_MS = 2000;

interface Source {
  datasetId: string;
  column: number;
  axes: number;
  model: SentenceModel;
}

interface Chunk extends SliceBounds {
  askedAt: number;
  done: number;
  /** Set once it is stored. */
  counts?: { cut: number; gaps: number };
}

/** What goes on between one job's tasks. */
interface Work {
  jobId: string;
  source: Source;
  stop: AbortController;
  chunks: Map<number, Chunk>;
  opened?: Opened;
  download: { downloaded: number; downloadSize: number };
  /** Until a task has seen it end. */
  running?: Promise<true>;
}

export interface VectorParts {
  models: SentenceModels;
  store: DerivedStore;
  partition(datasetId: string, index: number): Promise<Partition>;
  onEmbedded?(facts: { datasetId: string; model: string; rows: number }): void;
}

/** The chunks whose first rows are in the spans. */
function chunksIn({ view, spans }: TaskRequest): SliceBounds[] {
  return sliceSpans(view.partitionRows, spans).flatMap(({ index, base, start, end }) => {
    const chunks: SliceBounds[] = [];
    for (let from = Math.ceil(start / CHUNK_ROWS) * CHUNK_ROWS; from < end; from += CHUNK_ROWS)
      chunks.push({ index, base, start: from, end: Math.min(from + CHUNK_ROWS, view.partitionRows[index]) });
    return chunks;
  });
}

export class Vectors {
  /** Neighbouring chunks are under way together, so that the model need not wait while one is read or stored. */
  readonly #turns = [new Turns(), new Turns()];
  readonly #works = new Map<string, Work>();

  constructor(private readonly parts: VectorParts) {}

  /** A `Derive` for any block of a data set. */
  async derive(datasetId: string, chunk: Slice, first: View['features'][number]): Promise<Numbers[]> {
    const source = sourceOf(first);
    if (!('axes' in source && source.sentenceModel)) return encodeBlock(first, chunk);
    const { column, axes, sentenceModel: model } = source;
    const columns = await this.#stored(
      { datasetId, column, axes, model },
      chunk,
      async () => chunk.partition,
    );
    return columns.slice(0, axes);
  }

  /** Undefined for any task but `Embed`. */
  answer<K extends TaskKind>(request: TaskRequest<K>): Promise<TaskResult<K>> | undefined {
    if (request.kind !== 'embed') return undefined;
    return this.#advance(request as TaskRequest as TaskRequest<'embed'>) as Promise<TaskResult<K>>;
  }

  async #advance(request: TaskRequest<'embed'>): Promise<TaskResult<'embed'>> {
    const work = this.#workOf(request);
    const chunks = (request.args.revision ? chunksIn(request) : []).map((bounds) => {
      const chunk = work.chunks.get(bounds.base + bounds.start) ?? { ...bounds, askedAt: 0, done: 0 };
      work.chunks.set(bounds.base + bounds.start, chunk);
      return Object.assign(chunk, { askedAt: performance.now() });
    });
    work.running ??= this.#carryOut(work);
    const { running } = work;
    let hasEnded = true;
    try {
      hasEnded = await Promise.race([running, sleep(ANSWER_MS, false, { ref: false })]);
    } finally {
      if (hasEnded && work.running === running) work.running = undefined;
    }
    const total = (count: (chunk: Chunk) => number) => chunks.reduce((sum, chunk) => sum + count(chunk), 0);
    return {
      ...(work.opened ?? { revision: '', axes: 0, longest: 0 }),
      ...work.download,
      // The last row counts only once its chunk is stored.
      rows: total(({ start, end, done, counts }) => (counts ? end - start : Math.min(done, end - start - 1))),
      cut: total(({ counts }) => counts?.cut ?? 0),
      gaps: total(({ counts }) => counts?.gaps ?? 0),
    };
  }

  release(jobId: string): void {
    for (const [key, work] of this.#works) {
      if (work.jobId !== jobId) continue;
      work.stop.abort();
      this.#works.delete(key);
    }
  }

  #workOf({ jobId, view, args }: TaskRequest<'embed'>): Work {
    const { column, axes, name, revision } = args;
    const key = JSON.stringify([jobId, args]);
    const work = this.#works.get(key) ?? {
      jobId,
      source: { datasetId: view.datasetId, column, axes, model: { name, revision } },
      stop: new AbortController(),
      chunks: new Map(),
      download: { downloaded: 0, downloadSize: 0 },
    };
    this.#works.set(key, work);
    return work;
  }

  async #carryOut(work: Work): Promise<true> {
    const { source, stop } = work;
    const noting = (chunk?: Chunk) => (advance: Advance) => {
      if ('downloaded' in advance) work.download = advance;
      else if (chunk) chunk.done = advance.texts;
    };
    if (!source.model.revision) {
      const { revision, axes, longest } = await this.parts.models.embed(
        source.model,
        [],
        noting(),
        stop.signal,
      );
      work.opened = { revision, axes, longest };
    }
    let read: { index: number; partition: Promise<Partition> } | undefined;
    const queue = work.chunks.values();
    const drain = async (): Promise<void> => {
      for (const chunk of queue) {
        if (chunk.counts || performance.now() - chunk.askedAt > WANTED_MS) continue;
        stop.signal.throwIfAborted();
        const { index } = chunk;
        const partition = () => {
          if (read?.index !== index)
            read = { index, partition: this.parts.partition(source.datasetId, index) };
          return read.partition;
        };
        const columns = await this.#stored(source, chunk, partition, noting(chunk), stop.signal);
        let cut = 0;
        for (const isCut of columns[source.axes].values) cut += isCut;
        chunk.counts = { cut, gaps: columns[0].gaps };
      }
    };
    await Promise.all(this.#turns.map(drain));
    return true;
  }

  /** A chunk's columns. They are made if the store lacks them. */
  async #stored(
    { datasetId, column, axes, model }: Source,
    { index, start, end }: SliceBounds,
    partition: () => Promise<Partition>,
    onAdvance?: (advance: Advance) => void,
    signal?: AbortSignal,
  ): Promise<Numbers[]> {
    const { store, models, onEmbedded } = this.parts;
    const name = `${VERSION}/${model.revision}/${column}/${index}/${start}`;
    const make = async (): Promise<Uint8Array> => {
      const texts = textsOf({ partition: await partition(), start, end }, column).map((text) => text ?? '');
      const { vectors, cut, ...made } = await models.embed(model, texts, onAdvance, signal);
      if (made.axes !== axes)
        throw unusable(model.name, `its vectors have ${made.axes} axes, and not ${axes}`);
      const rows = texts.length;
      const features = directions(rows, axes, (row, point) =>
        point.set(vectors.subarray(row * axes, (row + 1) * axes)),
      );
      const columns = [...features, { values: cut, divisor: 1, gaps: 0 }].map((numbers) => ({
        numbers,
        texts: undefined,
      }));
      const kept = await store.keep(datasetId, name, encodePartition({ rows, columns }));
      onEmbedded?.({ datasetId, model: model.name, rows });
      return kept;
    };
    const turns = this.#turns[(index + start / CHUNK_ROWS) % this.#turns.length];
    // Another job may have made it while this one waited for its turn.
    const bytes =
      (await store.get(datasetId, name)) ??
      (await turns.take(async () => (await store.get(datasetId, name)) ?? make()));
    const { columns } = decodePartition(bytes, `${name} of the vectors of data set ${datasetId}`);
    return columns.flatMap(({ numbers }) => numbers ?? []);
  }
}

/** It passes the cache by, since reading a partition is nothing beside embedding it. */
export const partitionsIn =
  (store: PartitionSource): VectorParts['partition'] =>
  async (datasetId, index) =>
    decodePartition(
      withoutOriginal(await store.get(datasetId, index)),
      `${index} of data set ${datasetId}`,
      store.inProcess,
    );
