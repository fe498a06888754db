import { ApiError, request } from './api.js';
import { isFinished, type Job } from './records.js';

const RECONNECT_MS = 1000;

async function* readEvents(id: string, signal: AbortSignal): AsyncGenerator<Job> {
  const { body } = await request(`jobs/${id}/events`, { signal });
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) if (line.startsWith('data:')) yield JSON.parse(line.slice(5));
  }
}

/** Reports each change of a job until it ends, connecting again whenever the stream is lost. */
export async function followJob(
  id: string,
  on: { change: (job: Job) => void; lost: () => void },
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    try {
      for await (const job of readEvents(id, signal)) {
        on.change(job);
        if (isFinished(job)) return;
      }
    } catch (error) {
      if (error instanceof ApiError && [401, 403, 404].includes(error.status)) throw error;
    }
    if (!signal.aborted) on.lost();
    await new Promise((resolve) => setTimeout(resolve, RECONNECT_MS));
  }
}
