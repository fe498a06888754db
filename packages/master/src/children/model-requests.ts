// The part of each request that needs a parsed model. Children decides in which process it runs.

import { Readable } from 'node:stream';
import { type PredictControl, predictTable, type ReadRows } from '@pfkmeans/engine/model/predict';
import { predictEach, predictionJson } from '@pfkmeans/engine/model/predict-each';
import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { predictedTable, predictionsCsv } from '@pfkmeans/engine/output/formats/predictions';
import { labelsCsv } from '@pfkmeans/engine/output/labels-csv';
import { driftHtml } from '@pfkmeans/engine/report/html';
import { gatherLabels } from '@pfkmeans/engine/space/labels';
import { readTable } from '@pfkmeans/ingest/read-table';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { columnsInUse, type Model, parseModel } from '@pfkmeans/shared/api/model';
import type { ReadOptions, SqlOptions } from '@pfkmeans/shared/api/options';
import { asThrown, type Thrown } from '@pfkmeans/shared/calls/thrown';
import { inTmpdir, ScratchFile } from '@pfkmeans/shared/scratch/scratch-file';
import { Spool } from '@pfkmeans/shared/scratch/spool';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import { inPieces, jsonChunks } from '../jobs/documents.js';
import { requireUsable } from '../jobs/jobs.js';
import { ModelCache } from '../models/model-cache.js';
import type { ModelSource } from '../models/sources.js';
import { asJson, CHUNK_BYTES, type JsonBody, parseBody, parseText } from './json-body.js';

/** Predictions up to this size need no disk. */
const HELD_ANSWER_BYTES = 1 << 20;

export interface WithModel {
  model: ModelSource;
  /** The master's `--allow-model`. */
  allowModel: string[];
}

export type Predict = ReadOptions & { details?: boolean };

function rowsOf(body: unknown): object[] {
  const rows = Array.isArray(body) ? body : (body as { rows?: unknown } | null)?.rows;
  if (Array.isArray(rows)) return rows;
  throw new PfkError('invalid_request', 'Expected a list of rows, or an object with that list as "rows".');
}

/** Models are kept between requests, as far as they fit in `cacheBytes`. */
export function modelOperations(local: LocalEngine, cacheBytes = 0) {
  const cache = new ModelCache(cacheBytes);

  /** What `predictTable` and `driftOfTable` take, but for the rows. */
  async function withModel(order: WithModel, { details, ...options }: Predict, signal: AbortSignal) {
    const model = await cache.get(order.model);
    requireUsable(model, order.allowModel);
    return (input: TableInput, keepOriginals = false): [Model, ReadRows, PredictControl] => [
      model,
      (wanted) => readTable(input, options, { signal, keepOriginals, ...wanted }),
      { local, signal, details },
    ];
  }

  return {
    /** Checks the model in the body, or that of the job which the body names, and stores its text. */
    async storeModel(
      order: JsonBody &
        Pick<WithModel, 'allowModel'> & {
          ofJob(id: string): Promise<ModelSource>;
          put(index: number, piece: Uint8Array): Promise<void>;
        },
    ) {
      const body = await parseBody(order.body, order.jsonLimits);
      const { job: given } = (body ?? {}) as { job?: unknown };
      const job = typeof given === 'string' ? given : undefined;
      const model =
        job === undefined ? parseModel(body, 'The body') : await cache.get(await order.ofJob(job));
      requireUsable(model, order.allowModel);
      let [pieces, bytes] = [0, 0];
      for await (const piece of inPieces(jsonChunks(model))) {
        await order.put(pieces++, piece);
        bytes += piece.length;
      }
      return { job, k: model.centers.length, columns: columnsInUse(model).length, pieces, bytes };
    },

    async modelNames({ model }: WithModel) {
      const { names, centers } = await cache.get(model);
      return asJson({ names: names ?? centers.map(() => null) });
    },

    async sql({ model, options }: WithModel & { options: SqlOptions }) {
      const { modelSql } = await import('@pfkmeans/engine/sql/sql');
      return modelSql(await cache.get(model), options);
    },

    async predictRows(order: WithModel & JsonBody & { options: Predict }, signal: AbortSignal) {
      const rows = rowsOf(await parseBody(order.body, order.jsonLimits));
      const given = await withModel(order, order.options, signal);
      const { batches, result } = predictTable(...given({ kind: 'rows', rows }));
      return asJson(predictionJson({ result, clusters: await gatherLabels(batches) }));
    },

    /** The same for many short bodies. Each gets its JSON, or its error. */
    async predictShort(
      order: WithModel & { bodies: string[]; options: Predict },
      signal: AbortSignal,
    ): Promise<(string | Thrown)[]> {
      const given = await withModel(order, order.options, signal);
      const answers: (string | Thrown)[] = [];
      const sound: { at: number; rows: object[] }[] = [];
      order.bodies.forEach((body, at) => {
        try {
          sound.push({ at, rows: rowsOf(parseText(body)) });
        } catch (error) {
          answers[at] = asThrown(error);
        }
      });
      const found = await predictEach(
        sound.map(({ rows }) => rows),
        (rows) => predictTable(...given({ kind: 'rows', rows })),
      );
      for (const [i, own] of found.entries())
        answers[sound[i].at] = own instanceof Error ? asThrown(own) : JSON.stringify(predictionJson(own));
      return answers;
    },

    /** With a `pageName`, gives the page and not its data. */
    async drift(
      order: WithModel & { options: ReadOptions; pageName?: string } & (JsonBody | { input: TableInput }),
      signal: AbortSignal,
    ) {
      const { driftOfTable } = await import('@pfkmeans/engine/drift/drift');
      const given = await withModel(order, order.options, signal);
      const input: TableInput =
        'input' in order
          ? order.input
          : { kind: 'rows', rows: rowsOf(await parseBody(order.body, order.jsonLimits)) };
      const drift = await driftOfTable(...given(input));
      return order.pageName === undefined
        ? asJson(drift)
        : inPieces([await driftHtml(drift, order.pageName)], CHUNK_BYTES);
    },

    /**
     * Many clients read nothing until they have sent everything, and would deadlock with an answer that began
     * earlier. Holding it back also lets a fault on the last line be a problem with its own status.
     */
    async predictFile(
      order: WithModel & {
        input: TableInput;
        options: Predict;
        output: 'rows' | 'labels';
        request: Partial<TableRequest>;
      },
      signal: AbortSignal,
    ) {
      const given = (await withModel(order, order.options, signal))(order.input, order.output === 'rows');
      const predicting = predictTable(...given);
      const spool = new Spool(new ScratchFile(inTmpdir()), HELD_ANSWER_BYTES);
      const waiting = new Spool(new ScratchFile(inTmpdir()), HELD_ANSWER_BYTES);
      async function chunks() {
        const { format, rawText } = order.request;
        if (order.output === 'labels')
          return labelsCsv(predicting.batches, {
            details: predicting.details,
            names: predicting.result.names,
            rawText,
          });
        if (!format) return predictionsCsv(predicting, rawText);
        const table = await predictedTable(predicting, { format, rawText }, waiting, signal);
        predicting.result.warnings.push(...table.warnings);
        return table.chunks;
      }
      try {
        for await (const chunk of await chunks()) spool.put(Buffer.from(chunk));
      } catch (error) {
        spool.close();
        throw error;
      } finally {
        waiting.close();
      }
      const stream = Readable.from(spool.all()).on('close', () => spool.close());
      if (signal.aborted) stream.destroy();
      signal.addEventListener('abort', () => stream.destroy());
      return { bytes: spool.bytes, chunks: stream as AsyncIterable<Uint8Array>, result: predicting.result };
    },
  };
}
