/** What Python may ask for. Each is one call of the library, which checks the options. */
import { PfkError } from '@pfkmeans/shared/api/errors';
import { usualWidth } from '@pfkmeans/shared/api/model';
import { fitFieldsSchema, readOptionsSchema } from '@pfkmeans/shared/api/options';
import * as z from 'zod';
import * as library from '../index.js';
import type { RunControl } from '../run/run-control.js';

export interface Call {
  options: Record<string, unknown>;
  control: RunControl;
  table?: library.Table;
  model?: library.Model;
  master?: library.Remote;
}

export interface Answer {
  value: object;
  arrays?: Record<string, Int32Array | Float64Array | Uint8Array>;
  /** Of the arrays, if they are matrices. */
  shape?: [rows: number, columns: number];
  model?: library.Model;
}

function needed<Part extends 'table' | 'model' | 'master'>(call: Call, part: Part): NonNullable<Call[Part]> {
  const given = call[part];
  if (given === undefined) throw new PfkError('invalid_option', `This call needs a ${part}.`);
  return given;
}

/** The job on a master that a call is about, if it names one, and the other options. */
function jobOf({ options: { jobId, ...options }, master }: Call) {
  return { options, job: master && typeof jobId === 'string' ? { master, id: jobId } : undefined };
}

function withRows({ labels, distances, details, ...value }: library.RowClusters): Answer {
  if (!details) return { value, arrays: { labels, distances } };
  const { outlierReason, ...numbers } = details;
  return { value: { ...value, outlierReason }, arrays: { labels, distances, ...numbers } };
}

export const OPERATIONS: Record<string, (call: Call) => Promise<Answer>> = {
  async fit(call) {
    const { master = library, model: from, options, control } = call;
    const { model, ...rest } = await master.fit(needed(call, 'table'), {
      ...options,
      ...(from && { from }),
      ...control,
    });
    return { ...withRows(rest), model };
  },

  async predict(call) {
    const { job, options } = jobOf(call);
    const rest = [needed(call, 'table'), { ...options, ...call.control }] as const;
    return withRows(
      await (job ? job.master.predict(job.id, ...rest) : library.predict(needed(call, 'model'), ...rest)),
    );
  },

  async transform(call) {
    const { distances, clusters, ...value } = await library.clusterDistances(
      needed(call, 'model'),
      needed(call, 'table'),
      { ...jobOf(call).options, ...call.control },
    );
    return { value, arrays: { distances }, shape: [distances.length / clusters, clusters] };
  },

  async drift(call) {
    const { job, options } = jobOf(call);
    const { page, ...others } = options;
    const rest = [needed(call, 'table'), { ...others, ...call.control }] as const;
    const drift = await (job
      ? job.master.drift(job.id, ...rest)
      : library.drift(needed(call, 'model'), ...rest));
    return { value: page ? { ...drift, html: await library.driftPage(drift) } : drift };
  },

  async name(call) {
    const { job, options } = jobOf(call);
    const names = options.names as library.NameChanges;
    await job?.master.jobs.name(job.id, names, call.control);
    const model = job
      ? await job.master.jobs.model(job.id, call.control)
      : library.nameClusters(needed(call, 'model'), names);
    return { value: { names: model.names ?? null }, model };
  },

  async publish(call) {
    const name = String(call.options.name);
    return { value: await needed(call, 'master').models.publish(name, needed(call, 'model'), call.control) };
  },

  published: async (call) => ({
    value: {},
    model: await needed(call, 'master').models.model(String(call.options.name), call.control),
  }),

  async check(call) {
    const { figuresOfModel } = await import('@pfkmeans/engine/report/model-figures');
    const model = needed(call, 'model');
    return { value: { ...figuresOfModel(model), k: model.centers.length, usualWidth: usualWidth(model) } };
  },

  async sql(call) {
    const { job, options } = jobOf(call);
    const query = options as library.SqlOptions;
    return {
      value: await (job
        ? job.master.jobs.sql(job.id, { ...query, signal: call.control.signal })
        : library.modelSql(needed(call, 'model'), query)),
    };
  },

  summary: async (call) => ({ value: { text: await library.modelSummary(needed(call, 'model')) } }),

  async report({ options }) {
    const { data, names } = options as { data: library.ReportData; names?: library.ClusterNames | null };
    return { value: { html: await library.reportPage(data, names ?? undefined) } };
  },

  schema: async () => ({
    value: {
      fit: z.toJSONSchema(fitFieldsSchema, { io: 'input' }),
      read: z.toJSONSchema(readOptionsSchema, { io: 'input' }),
    },
  }),
};
