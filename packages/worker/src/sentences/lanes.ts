/**
 * Copies of a network, each in a process of its own. Threads that share one batch wait for each other after every layer,
 * so the cores do more with a batch each.
 */
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { Child } from '@pfkmeans/shared/processes/child';
import { Turns } from '@pfkmeans/shared/processes/turns';
import { MB, usableMemory } from '@pfkmeans/shared/system/memory';
import { packageFile } from '@pfkmeans/shared/system/package-root';
import type { ModelFiles } from './files.js';
import { type Network, openNetwork } from './network.js';
import { loadRuntime } from './runtime.js';

export const SENTENCE_CHILD = packageFile('packages/cli/bundle/sentence-child.js');
/** Enough for a tokenizer of some million words. */
export const HEAP_BYTES = 2048 * MB;

const LANES = {
  most: 4,
  /** Of the machine's memory, for all copies together. Each takes about twice its files, and a process. */
  share: 1 / 4,
  processBytes: 80 * MB,
  /** Fewer batches are done before another copy has loaded. */
  leastBatches: 8,
};
/** For each thread. Smaller batches leave it idle, and larger ones leave its cache. */
const BATCH_TOKENS = 512;

export type LaneOperations = {
  run(order: { files: ModelFiles; threads: number; texts: number[][] }): Promise<Float32Array[]>;
};

/** A lane's own side. It serves one model for all its life. */
export function laneOperations(): LaneOperations {
  let opening: Promise<Network> | undefined;
  return {
    async run({ files, threads, texts }) {
      opening ??= openNetwork(loadRuntime(), files, threads);
      return (await opening)(texts);
    },
  };
}

/** Texts of one length go together. Nothing is padded, so no work is wasted and no text changes another's vector. */
function batchesOf<T extends { ids: number[] }>(texts: T[], tokens: number): T[][] {
  const batches: T[][] = [];
  for (const text of texts.toSorted((a, b) => b.ids.length - a.ids.length)) {
    const { length } = text.ids;
    const last = batches.at(-1);
    if (last?.[0].ids.length === length && last.length * length < tokens) last.push(text);
    else batches.push([text]);
  }
  return batches;
}

export class Lanes {
  readonly #children: Child<LaneOperations>[] = [];
  readonly #turns = new Turns();
  /** Of each lane. */
  readonly #threads: number[];

  constructor(
    private readonly files: ModelFiles,
    threads: number,
  ) {
    const bytes = files.paths.reduce((sum, path) => sum + statSync(join(files.folder, path)).size, 0);
    const fitting = Math.floor((LANES.share * usableMemory()) / (2 * bytes + LANES.processBytes));
    const count = Math.max(1, Math.min(threads, LANES.most, fitting));
    this.#threads = Array.from({ length: count }, (_, lane) => Math.ceil((threads - lane) / count));
  }

  /** Gives each text's vector to `take`, in any order. */
  async run<T extends { ids: number[] }>(
    texts: T[],
    take: (batch: T[], vectors: Float32Array[]) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const batches = batchesOf(texts, BATCH_TOKENS * this.#threads[0]);
    const wanted = this.#threads.slice(0, Math.ceil(batches.length / LANES.leastBatches));
    const work = async (threads: number, lane: number): Promise<void> => {
      if (!this.#children[lane]?.alive)
        this.#children[lane] = new Child([SENTENCE_CHILD, 'lane'], HEAP_BYTES, 'as its parent');
      const { peer } = this.#children[lane];
      for (let batch = batches.shift(); batch; batch = batches.shift()) {
        const order = { files: this.files, threads, texts: batch.map(({ ids }) => ids) };
        take(batch, await peer.call('run', order, signal));
      }
    };
    // After a failure the other lanes find nothing left.
    await this.#turns.take(() => Promise.all(wanted.map(work)).finally(() => batches.splice(0)));
  }

  /** After the runs that have been asked for. */
  close(): Promise<void> {
    return this.#turns.take(async () => {
      for (const child of this.#children) child.kill();
    });
  }
}
