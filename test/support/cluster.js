import { spawnPfk } from './pfk.js';
import { supervise, until } from './process.js';
import { startRedis } from './redis.js';

/** The REST API at `url`, through nothing of our own client. */
export function restClient(url, token) {
  /** The status, the headers and the body, parsed if it is JSON. */
  async function send(method, path, { json, ...init } = {}) {
    const body = json && { body: JSON.stringify(json), headers: { 'content-type': 'application/json' } };
    const request = { method, ...body, ...init };
    if (token) request.headers = { authorization: `Bearer ${token}`, ...request.headers };
    const response = await fetch(url + path, request);
    const isJson = response.headers.get('content-type')?.includes('json');
    const { status, headers } = response;
    return { status, headers, body: await (isJson ? response.json() : response.text()) };
  }

  async function expect(wanted, ...request) {
    const { status, body } = await send(...request);
    if (status !== wanted) throw new Error(`${request[0]} ${request[1]}: ${status} ${JSON.stringify(body)}`);
    return body;
  }

  const get = (path) => expect(200, 'GET', path);
  /** The job, as soon as it passes `test` or has finished. */
  const jobWhen = (id, test) =>
    until(async () => {
      const job = await get(`/v1/jobs/${id}`);
      return (job.finishedAt || test(job)) && job;
    }, `job ${id}`);

  return {
    send,
    get,
    jobWhen,
    finished: (id) => jobWhen(id, () => false),
    upload: (body, query = '') => expect(201, 'POST', `/v1/datasets${query}`, { body }),
    submit: (datasetId, options) => expect(202, 'POST', '/v1/jobs', { json: { datasetId, options } }),
  };
}

export async function startMaster(t, redis, args = [], env = {}) {
  const master = supervise(t, spawnPfk(['master', '--redis', redis.url, '--port', 0, ...args], { env }));
  const [, url] = await master.line(/listening at (https?:[^"]+)/);
  return { ...master, url, api: restClient(url) };
}

export async function startWorker(t, redis, args = [], env = {}) {
  const worker = supervise(t, spawnPfk(['worker', '--redis', redis.url, '--threads', 1, ...args], { env }));
  const { workerId, address } = JSON.parse((await worker.line(/^.*listening at.*$/))[0]);
  return { ...worker, id: workerId, address };
}

/** Real Redis, a master and workers, each a process, all stopped when test `t` ends. */
export async function startCluster(t, workerCount = 2) {
  const redis = await startRedis(t);
  const [master, ...workers] = await Promise.all([
    startMaster(t, redis),
    ...Array.from({ length: workerCount }, () => startWorker(t, redis)),
  ]);
  return { redis, master, workers, api: master.api };
}
