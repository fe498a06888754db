import { setImmediate } from 'node:timers/promises';
import { fromThrown } from '@pfkmeans/shared/calls/thrown';
import type { FindModel, ModelSource } from '../models/sources.js';
import type { Master } from './children.js';
import type { Predict } from './model-requests.js';

/** Bounds a turn, and the wait behind it. */
const MOST_AT_ONCE = 256;
/** One run of the engine costs as much as fifty more rows in it, so a turn waits a little for as many as the last one had. */
const GATHER = { ms: 1, mostRequests: 32 };

/** Always lets in those that have already arrived. */
async function gather(waiting: unknown[], expected: number): Promise<void> {
  const until = performance.now() + GATHER.ms;
  do await setImmediate();
  while (waiting.length < Math.min(expected, GATHER.mostRequests) && performance.now() < until);
}

export interface Answer {
  json: string;
  modelId: string;
}

interface Waiting {
  body: string;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** Answers requests with a few rows of JSON. Those that arrive together for one model share one run of the engine. */
export function shortPredictions(service: Master, find: FindModel) {
  const lines = new Map<string, Waiting[]>();

  const trusted = new Map<string, ModelSource>();

  async function modelOf(reference: string): Promise<ModelSource> {
    const known = trusted.get(reference);
    if (known?.trustedUntil && performance.now() < known.trustedUntil) return known;
    trusted.delete(reference);
    const model = await find(service, reference);
    if (model.trustedUntil) trusted.set(reference, model);
    return model;
  }

  async function serve(turn: Waiting[], reference: string, options: Predict): Promise<void> {
    try {
      const model = await modelOf(reference);
      const order = { model, allowModel: service.allowModel, options, bodies: turn.map(({ body }) => body) };
      const answers = await service.children.predictShort(order);
      for (const [at, json] of answers.entries()) {
        if (typeof json === 'string') turn[at].resolve({ json, modelId: model.id });
        else turn[at].reject(fromThrown(json));
      }
    } catch (error) {
      for (const { reject } of turn) reject(error);
    }
  }

  /** A line lasts for as long as someone is in it. */
  function openLine(url: string, reference: string, options: Predict): Waiting[] {
    const waiting: Waiting[] = [];
    lines.set(url, waiting);
    void (async () => {
      for (await gather(waiting, 0); waiting.length > 0; ) {
        const turn = waiting.splice(0, MOST_AT_ONCE);
        await serve(turn, reference, options);
        await gather(waiting, turn.length > 1 ? turn.length : 0);
      }
      lines.delete(url);
    })();
    return waiting;
  }

  /** Requests with the same `url` have the same `reference` and `options`. */
  return (url: string, reference: string, options: () => Predict, body: string): Promise<Answer> =>
    new Promise((resolve, reject) => {
      (lines.get(url) ?? openLine(url, reference, options())).push({ body, resolve, reject });
    });
}
