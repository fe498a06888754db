// The part of each request whose work grows with a table, a body or a result. It runs in the request process.

import { Readable } from 'node:stream';
import { movesOfLabels } from '@pfkmeans/engine/grouping/moves';
import { type PredictControl, predictTable, type ReadRows } from '@pfkmeans/engine/model/predict';
import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { predictedTable, predictionsCsv } from '@pfkmeans/engine/output/formats/predictions';
import { labelsCsv } from '@pfkmeans/engine/output/labels-csv';
import { firstRows } from '@pfkmeans/engine/output/table/first-rows';
import { profileDataset } from '@pfkmeans/engine/profile/profile';
import { driftHtml, reportPage } from '@pfkmeans/engine/report/html';
import { recordedColumns } from '@pfkmeans/engine/schema/looks';
import { gatherLabels } from '@pfkmeans/engine/space/labels';
import { ingest } from '@pfkmeans/ingest/ingest';
import { readTable } from '@pfkmeans/ingest/read-table';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { type Model, parseModel } from '@pfkmeans/shared/api/model';
import {
  type ProfileOptions,
  parseOptions,
  type ReadOptions,
  type SqlOptions,
} from '@pfkmeans/shared/api/options';
import type { FitResult, RowDetails } from '@pfkmeans/shared/api/result';
import { requireAllowed } from '@pfkmeans/shared/api/sentence-models';
import { inTmpdir, ScratchFile } from '@pfkmeans/shared/scratch/scratch-file';
import { Spool } from '@pfkmeans/shared/scratch/spool';
import { newId } from '@pfkmeans/shared/system/id';
import type { KnownStyle } from '@pfkmeans/shared/table/table';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import * as z from 'zod';
import { openDataset } from '../jobs/datasets.js';
import { inPieces, jsonChunks, parseDocument } from '../jobs/documents.js';
import { extrasOfJob, labelsOfJob, parsedModelOfJob, requireUsable, succeededJob } from '../jobs/jobs.js';
import { nameClusters, namesOfJob } from '../jobs/names.js';
import type { Storage } from '../jobs/service.js';
import { reportOfJob } from '../jobs/stored-report.js';
import { tableOfJob } from '../jobs/stored-table.js';
import { addJob, type OptionLimits, optionsWithin, type Room } from '../jobs/submit.js';
import type { Owners } from '../scheduler/placement.js';
import type { Reach } from '../scheduler/reach.js';
import { type JsonLimits, parseBody } from './json-body.js';
import type { RemoteLog } from './remote.js';
import { alignedStorage, openRemoteLog } from './remote.js';

/** Predictions up to this size need no disk. */
const HELD_ANSWER_BYTES = 1 << 20;

/** Of a data set or a job. */
interface About {
  storage: Storage;
  id: string;
}

interface Allowing {
  /** The master's `--allow-model`. */
  allowModel: string[];
}

interface JsonBody {
  body: AsyncIterable<Uint8Array>;
  jsonLimits: JsonLimits;
}

/** Of an answer. A slow client holds up two of these. */
const CHUNK_BYTES = 2 ** 18;

const submissionSchema = z.strictObject(
  { datasetId: z.string(), options: z.unknown().optional() },
  { error: 'expected a JSON object with datasetId and options' },
);

const namingSchema = z.strictObject(
  {
    names: z
      .unknown()
      .refine((names) => names !== undefined, 'expected a body such as {"names": {"0": "Loyal"}}'),
  },
  { error: 'expected a JSON object with names' },
);

const asJson = (value: unknown) => inPieces(jsonChunks(value), CHUNK_BYTES);

type Predict = ReadOptions & { details?: boolean };

const detailsJson = ({ secondCluster, confidence, outlierScore, outlier, outlierReason }: RowDetails) => ({
  secondCluster: [...secondCluster],
  confidence: [...confidence],
  outlierScore: [...outlierScore],
  outlier: Array.from(outlier, Boolean),
  outlierReason,
});

function rowsOf(body: unknown): object[] {
  const rows = Array.isArray(body) ? body : (body as { rows?: unknown } | null)?.rows;
  if (Array.isArray(rows)) return rows;
  throw new PfkError('invalid_request', 'Expected a list of rows, or an object with that list as "rows".');
}

export function requestOperations(local: LocalEngine) {
  /** What `predictTable` and `driftOfTable` take, but for the rows. */
  async function withModel(
    { storage, id, allowModel }: About & Allowing,
    { details, ...options }: Predict,
    signal: AbortSignal,
  ) {
    const model = await parsedModelOfJob(storage, id);
    requireUsable(model, allowModel);
    return (input: TableInput, keepOriginals = false): [Model, ReadRows, PredictControl] => [
      model,
      (wanted) => readTable(input, options, { signal, keepOriginals, ...wanted }),
      { local, signal, details },
    ];
  }

  return {
    async read(
      {
        input,
        options,
        knownStyle,
        put,
      }: {
        input: TableInput;
        options: ReadOptions;
        knownStyle?: KnownStyle;
        put: Parameters<typeof ingest>[2];
      },
      signal: AbortSignal,
    ) {
      const table = await ingest(input, options, put, {
        matrixLoops: local.matrixLoops,
        keepOriginals: true,
        knownStyle,
        signal,
      });
      const { columns: _, ...rest } = table;
      return { ...rest, columnsJson: JSON.stringify(recordedColumns(table)) };
    },

    async firstRows({ storage, id, limit }: About & { limit: number }) {
      const dataset = await openDataset(storage, id);
      return asJson(await firstRows({ dataset, store: alignedStorage(storage).partitions }, limit));
    },

    async profile(
      order: About & { options: ProfileOptions; reach: Reach; owners?: Owners; log: RemoteLog },
      signal: AbortSignal,
    ) {
      const { reachWorkers } = await import('../scheduler/reach.js');
      const dataset = await openDataset(order.storage, order.id);
      const { executor, owners } = await reachWorkers(order.reach, openRemoteLog(order.log), order.owners);
      const jobId = `profile.${newId()}`;
      try {
        const profile = await profileDataset(dataset, order.options, { executor, jobId, signal });
        return { json: Buffer.from(JSON.stringify(profile)), owners: owners() };
      } finally {
        executor.release(jobId);
      }
    },

    async submit(
      order: JsonBody &
        Allowing & { storage: Storage; room: Room; limits: OptionLimits; idempotencyKey?: string },
    ) {
      const { storage, room, limits, idempotencyKey } = order;
      const { datasetId, options } = parseOptions(
        submissionSchema,
        await parseBody(order.body, order.jsonLimits),
      );
      const { from } = (options ?? {}) as { from?: unknown };
      const fromJob = typeof from === 'string' ? from : undefined;
      const model =
        fromJob !== undefined
          ? await parsedModelOfJob(storage, fromJob)
          : from === undefined
            ? undefined
            : parseModel(from, 'The option from');
      if (model) requireUsable(model, order.allowModel);
      const checked = optionsWithin(limits, options, model);
      if (checked.embed !== undefined) requireAllowed(checked.embed, order.allowModel, 'master');
      return addJob(storage, room, { datasetId, options: checked, fromJob, idempotencyKey });
    },

    /** With a body, changes them first. */
    async names({ storage, id, change }: About & { change?: JsonBody }) {
      const { briefResult } = await succeededJob(storage, id, 'clusters to name');
      const { k } = briefResult ?? (await parseDocument<FitResult>(storage.jobs, id, 'result'));
      const given = change && parseOptions(namingSchema, await parseBody(change.body, change.jsonLimits));
      const names = await (given ? nameClusters(storage, id, k, given.names) : namesOfJob(storage.jobs, id));
      return asJson({ names: names ?? new Array(k).fill(null) });
    },

    async sql({ storage, id, options }: About & { options: SqlOptions }) {
      const { modelSql } = await import('@pfkmeans/engine/sql/sql');
      return modelSql(await parsedModelOfJob(storage, id), options);
    },

    async moves({ storage, id, from }: About & { from: string }) {
      const [earlier, later] = await Promise.all(
        [from, id].map((own) => succeededJob(storage, own, 'labels')),
      );
      if (earlier.datasetId !== later.datasetId)
        throw new PfkError(
          'invalid_option',
          `Jobs ${from} and ${id} ran on different data sets, so their rows cannot be paired.`,
        );
      const { k } = later.briefResult ?? (await parseDocument<FitResult>(storage.jobs, id, 'result'));
      return asJson(await movesOfLabels(await labelsOfJob(storage, from), await labelsOfJob(storage, id), k));
    },

    async labels({ storage, id, request }: About & { request: Omit<TableRequest, 'format'> }) {
      const batches = await labelsOfJob(storage, id);
      const extras = await extrasOfJob(storage, id, request.details);
      return inPieces(labelsCsv(batches, { ...request, ...extras }), CHUNK_BYTES);
    },

    async report({ storage, id, format }: About & { format: 'html' | 'json' }) {
      const { name, json } = await reportOfJob(storage, id);
      return inPieces(format === 'json' ? json : reportPage(name, json), CHUNK_BYTES);
    },

    async table({ storage, id, request }: About & { request: TableRequest }, signal: AbortSignal) {
      const table = await tableOfJob(alignedStorage(storage), id, request, signal);
      return { ...table, chunks: inPieces(table.chunks, CHUNK_BYTES) };
    },

    async predictRows(order: About & Allowing & JsonBody & { options: Predict }, signal: AbortSignal) {
      const rows = rowsOf(await parseBody(order.body, order.jsonLimits));
      const { batches, result } = predictTable(
        ...(await withModel(order, order.options, signal))({ kind: 'rows', rows }),
      );
      const { labels, distances, details } = await gatherLabels(batches);
      return asJson({
        ...result,
        labels: [...labels],
        distances: [...distances],
        ...(details && { details: detailsJson(details) }),
      });
    },

    /** With a `pageName`, gives the page and not its data. */
    async drift(
      order: About &
        Allowing & { options: ReadOptions; pageName?: string } & (JsonBody | { input: TableInput }),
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
      order: About &
        Allowing & {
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
