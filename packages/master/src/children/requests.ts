// The part of each request whose work grows with a table, a body or a result. It runs in the request process.

import { movesOfLabels } from '@pfkmeans/engine/grouping/moves';
import type { TableRequest } from '@pfkmeans/engine/output/formats/formats';
import { labelsCsv } from '@pfkmeans/engine/output/labels-csv';
import { firstRows } from '@pfkmeans/engine/output/table/first-rows';
import { profileDataset } from '@pfkmeans/engine/profile/profile';
import { reportPage } from '@pfkmeans/engine/report/html';
import { recordedColumns } from '@pfkmeans/engine/schema/looks';
import { ingest } from '@pfkmeans/ingest/ingest';
import type { TableInput } from '@pfkmeans/ingest/source/input';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { isGivenName } from '@pfkmeans/shared/api/given-names';
import { parseModel } from '@pfkmeans/shared/api/model';
import { type ProfileOptions, parseOptions, type ReadOptions } from '@pfkmeans/shared/api/options';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { requireAllowed } from '@pfkmeans/shared/api/sentence-models';
import { newId } from '@pfkmeans/shared/system/id';
import type { KnownStyle } from '@pfkmeans/shared/table/table';
import type { LocalEngine } from '@pfkmeans/shared/tasks/local';
import * as z from 'zod';
import { openDataset } from '../jobs/datasets.js';
import { inPieces, parseDocument } from '../jobs/documents.js';
import { extrasOfJob, labelsOfJob, requireUsable, succeededJob } from '../jobs/jobs.js';
import { nameClusters, namesOfJob } from '../jobs/names.js';
import type { Storage } from '../jobs/service.js';
import { reportOfJob } from '../jobs/stored-report.js';
import { tableOfJob } from '../jobs/stored-table.js';
import { addJob, type OptionLimits, optionsWithin, type Room } from '../jobs/submit.js';
import { readModel } from '../models/model-cache.js';
import type { ModelSource } from '../models/sources.js';
import type { Owners } from '../scheduler/placement.js';
import type { Reach } from '../scheduler/reach.js';
import { asJson, CHUNK_BYTES, type JsonBody, parseBody } from './json-body.js';
import { modelOperations } from './model-requests.js';
import type { RemoteLog } from './remote.js';
import { alignedStorage, openRemoteLog } from './remote.js';

/** Of a data set or a job. */
interface About {
  storage: Storage;
  id: string;
}

interface Allowing {
  /** The master's `--allow-model`. */
  allowModel: string[];
}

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

export function requestOperations(local: LocalEngine) {
  return {
    ...modelOperations(local),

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
        Allowing & {
          storage: Storage;
          room: Room;
          limits: OptionLimits;
          idempotencyKey?: string;
          findModel(reference: string): Promise<ModelSource>;
        },
    ) {
      const { storage, room, limits, idempotencyKey } = order;
      const { datasetId, options } = parseOptions(
        submissionSchema,
        await parseBody(order.body, order.jsonLimits),
      );
      const { from } = (options ?? {}) as { from?: unknown };
      const fromJob = typeof from === 'string' && !isGivenName(from) ? from : undefined;
      const model =
        typeof from === 'string'
          ? (await readModel(await order.findModel(from))).model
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
  };
}
