/** The work of the process that holds a sentence model. */
import { onHub, type SentenceModel } from '@pfkmeans/shared/api/sentence-models';
import { Turns } from '@pfkmeans/shared/processes/turns';
import { pacer } from '../kernel/pacer.js';
import { filesInFolder, type ModelFiles } from './files.js';
import { HubModel } from './hub.js';
import { Lanes } from './lanes.js';
import { loadRuntime } from './runtime.js';
import { type Splitter, splitterOf, type Tokens } from './tokens.js';

/** So many texts are remembered with their vectors, and not embedded again. */
const REMEMBERED = { texts: 2 ** 14, characters: 1000 };
const REPORT_MS = 100;

/** How far a call has come. */
export type Advance = { texts: number } | { downloaded: number; downloadSize: number };

interface Order {
  /** With an empty revision, the one that the name stands for. */
  model: SentenceModel;
  report(advance: Advance): Promise<void>;
}

export interface Opened {
  revision: string;
  axes: number;
  /** The most tokens of a text that are read. */
  longest: number;
}

export interface Embedded extends Opened {
  /** [texts][axes], of any length. They are zeros for a text with no token. */
  vectors: Float32Array;
  /** 1 for each text that is longer than the model reads. */
  cut: Uint8Array;
}

export type SentenceOperations = {
  /** With no texts, it only tells of the model. */
  embed(order: Order & { texts: string[] }, signal: AbortSignal): Promise<Embedded>;
};

interface Reading {
  vector?: Float32Array;
  isCut: boolean;
}

interface Loaded extends Opened {
  splitter: Splitter;
  lanes: Lanes;
  remembered: Map<string, Reading>;
}

export function sentenceOperations(threads: number): SentenceOperations {
  const turns = new Turns();
  let loaded: Loaded | undefined;

  async function load(files: ModelFiles, signal: AbortSignal): Promise<Loaded> {
    await loaded?.lanes.close();
    loaded = undefined;
    const splitter = splitterOf(files);
    const lanes = new Lanes(files, threads);
    let axes = 0;
    const measure = (_: unknown, [vector]: Float32Array[]): void => {
      axes = vector.length;
    };
    await lanes.run([splitter.split('a')], measure, signal).catch(async (error) => {
      await lanes.close();
      throw error;
    });
    return {
      revision: files.revision,
      axes,
      longest: splitter.longest,
      splitter,
      lanes,
      remembered: new Map(),
    };
  }

  async function open({ model, report }: Order, signal: AbortSignal): Promise<Loaded> {
    if (loaded?.revision === model.revision) return loaded;
    // First, so that nothing is fetched in vain.
    loadRuntime();
    const tell = (advance: Advance) => void report(advance).catch(() => {});
    let last: Advance | undefined;
    let quietUntil = 0;
    const place = onHub(model.name);
    const files = await (place
      ? new HubModel(model, place, signal).files((downloaded, downloadSize) => {
          last = { downloaded, downloadSize };
          if (performance.now() < quietUntil) return;
          quietUntil = performance.now() + REPORT_MS;
          tell(last);
        })
      : filesInFolder(model));
    if (last) tell(last);
    if (loaded?.revision !== files.revision) loaded = await load(files, signal);
    return loaded;
  }

  /** It ends once the lanes have the texts, so that the next call's are split while these are embedded. */
  async function begin(order: Order & { texts: string[] }, signal: AbortSignal) {
    signal.throwIfAborted();
    const { splitter, lanes, remembered, ...opened } = await open(order, signal);
    const { texts } = order;
    const own = new Map([...new Set(texts)].map((text) => [text, remembered.get(text)]));
    const fresh: (Tokens & { text: string })[] = [];
    const pause = pacer();
    for (const [text, known] of own) {
      if (!known) fresh.push({ text, ...splitter.split(text) });
      await pause();
    }
    const wanted = fresh.filter(({ ids }) => ids.length > 0);
    // Long texts come first, so tokens tell better how much is done.
    const tokens = wanted.reduce((sum, { ids }) => sum + ids.length, 0);
    let done = 0;
    if (remembered.size > REMEMBERED.texts) remembered.clear();
    const take = (batch: typeof wanted, vectors: Float32Array[]): void => {
      for (const [i, { text, ids, isCut }] of batch.entries()) {
        own.set(text, { vector: vectors[i], isCut });
        if (text.length <= REMEMBERED.characters) remembered.set(text, { vector: vectors[i], isCut });
        done += ids.length;
      }
      order.report({ texts: Math.floor((texts.length * done) / tokens) }).catch(() => {});
    };
    const gather = (): Embedded => {
      const vectors = new Float32Array(texts.length * opened.axes);
      for (const [i, text] of texts.entries()) vectors.set(own.get(text)?.vector ?? [], i * opened.axes);
      return { ...opened, vectors, cut: Uint8Array.from(texts, (text) => Number(own.get(text)?.isCut ?? 0)) };
    };
    return { outcome: lanes.run(wanted, take, signal).then(gather) };
  }

  return { embed: async (order, signal) => (await turns.take(() => begin(order, signal))).outcome };
}
