// A client that tries the other master, and tries again, as any client of a failing cluster must.
import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 180_000;
/** Only to turn a hang into a message. In the storm a job can lose fifteen masters, and take over three minutes. */
const JOB_PATIENCE_MS = 480_000;

/** A digest of all that must be the same in two runs of a job. */
export function digest({ timings: _timings, history, ...result }, labels) {
  const answer = JSON.stringify([result, history.map(({ cost }) => cost), labels]);
  return createHash('sha256').update(answer).digest('hex');
}

export function client({ masters, token }, attemptMs = 4000) {
  /** Every status that was answered, with its count. */
  const statuses = new Map();
  let turn = 0;

  async function send(method, path, { body, headers } = {}, alsoFine = undefined) {
    for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(100)) {
      const url = `http://${masters[turn++ % masters.length].place}${path}`;
      const request = { method, body, headers: { ...headers, authorization: `Bearer ${token}` } };
      const answer = await fetch(url, { ...request, signal: AbortSignal.timeout(attemptMs) })
        .then(async (response) => ({ status: response.status, text: await response.text() }))
        .catch(() => undefined);
      if (!answer) continue;
      statuses.set(answer.status, (statuses.get(answer.status) ?? 0) + 1);
      if (answer.status < 300 || answer.status === alsoFine) return answer.text;
      if (answer.status !== 503 && answer.status !== 429)
        throw new Error(`${method} ${path}: ${answer.status} ${answer.text}`);
    }
    throw new Error(`${method} ${path} had no answer in ${PATIENCE_MS / 1000} s.`);
  }

  const json = async (...request) => JSON.parse(await send(...request));

  /** Gives the id of a new job or import. */
  async function create(path, request) {
    const headers = { 'content-type': 'application/json', 'idempotency-key': randomUUID() };
    return (await json('POST', path, { body: JSON.stringify(request), headers })).id;
  }

  return {
    statuses,
    send,
    json,
    upload: async (csv) => (await json('POST', '/v1/datasets', { body: csv })).id,
    create,
    submit: (datasetId, options) => create('/v1/jobs', { datasetId, options }),
    /** A try whose answer was lost may have removed it already. */
    remove: (path) => send('DELETE', path, {}, 404),
    /** The digest of the job's answer. `watch` sees its record at every look. */
    async answer(id, watch = () => {}, everyMs = 150) {
      for (const deadline = Date.now() + JOB_PATIENCE_MS; Date.now() < deadline; await sleep(everyMs)) {
        const job = await json('GET', `/v1/jobs/${id}`);
        await watch(job);
        if (job.state === 'succeeded') return digest(job.result, await send('GET', `/v1/jobs/${id}/labels`));
        if (job.finishedAt)
          throw new Error(`Job ${id} ${job.state}: ${job.error?.code}: ${job.error?.detail}`);
      }
      throw new Error(`Job ${id} did not finish in ${JOB_PATIENCE_MS / 1000} s.`);
    },
  };
}
