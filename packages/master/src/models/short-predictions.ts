import { setImmediate } from 'node:timers/promises';
import { fromThrown } from '@pfkmeans/shared/calls/thrown';
import type { Master } from '../children/children.js';
import type { Predict } from '../children/model-requests.js';
import type { FindModel } from './sources.js';

/** Bounds a message, and the wait behind it. */
const MOST_AT_ONCE = 256;
/** Of each model: one turn is worked on while the next is on its way. */
const TURNS_AT_ONCE = 2;

export interface Answer {
  json: string;
  modelId: string;
}

interface Waiting {
  body: string;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/**
 * Answers requests with a few rows of JSON. Those that arrive together for one model share a look at its record and a
 * message to the child process. That look comes after they arrived, so none gets a model that had been replaced by then.
 */
export function shortPredictions(service: Master, find: FindModel) {
  const lines = new Map<string, (request: Waiting) => void>();

  async function serve(turn: Waiting[], reference: string, options: Predict): Promise<void> {
    const over = new AbortController();
    try {
      const model = await find(service, reference);
      const ask = await service.children.askAbout(model, true, over.signal);
      const bodies = turn.map(({ body }) => body);
      const answers = await ask('predictShort', { model, allowModel: service.allowModel, options, bodies });
      for (const [at, json] of answers.entries()) {
        if (typeof json === 'string') turn[at].resolve({ json, modelId: model.id });
        else turn[at].reject(fromThrown(json));
      }
    } catch (error) {
      for (const { reject } of turn) reject(error);
    } finally {
      over.abort(null);
    }
  }

  /** Gives the way to join the line, which lasts for as long as someone is in it. */
  function openLine(url: string, reference: string, options: Predict) {
    const waiting: Waiting[] = [];
    let turns = 0;
    async function takeTurns(): Promise<void> {
      turns++;
      // Lets in the others that have already arrived.
      for (await setImmediate(); waiting.length > 0; await setImmediate())
        await serve(waiting.splice(0, MOST_AT_ONCE), reference, options);
      if (--turns === 0) lines.delete(url);
    }
    function join(request: Waiting): void {
      if (waiting.push(request) === 1 && turns < TURNS_AT_ONCE) void takeTurns();
    }
    lines.set(url, join);
    return join;
  }

  /** Requests with the same `url` have the same `reference` and `options`. */
  return (url: string, reference: string, options: () => Predict, body: string): Promise<Answer> =>
    new Promise((resolve, reject) =>
      (lines.get(url) ?? openLine(url, reference, options()))({ body, resolve, reject }),
    );
}
