import { openAsBlob } from 'node:fs';
import { drawStart, ITERATIONS, lloydOutcome } from './lloyd.js';

/** Uploads a table, and gives a function that runs Lloyd's iterations on it with further options. */
export async function lloydOnCluster(api, table, k) {
  const dataset = await api.upload(await openAsBlob(table.source));
  const centers = drawStart(table, k).map(table.row);
  return async (more = {}) => {
    const { id } = await api.submit(dataset.id, {
      ...table.options,
      centers,
      maxIter: ITERATIONS,
      tol: 0,
      ...more,
    });
    // The event stream waits without polling, which would take processor time from the workers.
    await api.send('GET', `/v1/jobs/${id}/events`);
    const { result, error } = await api.finished(id);
    if (error) throw new Error(error.message);
    await api.send('DELETE', `/v1/jobs/${id}`);
    return { ...lloydOutcome(result), jobMs: result.timings.totalMs, history: result.history };
  };
}
