import { PfkError } from '@pfkmeans/shared/api/errors';
import { MB } from '@pfkmeans/shared/system/memory';
import type { StepExecutor, StepHost } from '@pfkmeans/shared/tasks/steps';
import type { CallScheduler, Try } from './call-scheduler.js';

/** How long a running step may give no word: so much, and so much more for each MiB that it is expected to take. */
const HUNG = { leastMs: 120_000, msPerMb: 1000 };

/** Makes calls of a job's steps. One that hangs on a living worker is tried elsewhere, with twice the time. */
export function stepSender(scheduler: CallScheduler, { leastMs, msPerMb } = HUNG): StepExecutor {
  return {
    runStep(jobId, call, { progress, run }, signal) {
      /** Of the present try. Neither its wait in the worker's queue counts, nor that for tasks, which have deadlines. */
      let now = { begun: false, tasks: 0 };

      function send(attempt: Try, scope: AbortSignal): Promise<unknown> {
        const own = { begun: false, tasks: 0 };
        now = own;
        function heard(): void {
          own.begun = true;
          attempt.quietMs = 0;
        }
        const host: StepHost = {
          progress(word) {
            heard();
            return progress(word);
          },
          async run(kind, args) {
            own.tasks++;
            try {
              return await run(kind, args);
            } finally {
              own.tasks--;
              heard();
            }
          },
        };
        return attempt.link.calls.call('step', { jobId, call, host, begin: async () => heard() }, scope);
      }

      function check({ quietMs, past }: Try): Error | undefined {
        const hungMs = (leastMs + (msPerMb * call.bytes) / MB) * 2 ** past.faults;
        if (!now.begun || now.tasks > 0 || quietMs <= hungMs) return undefined;
        return new PfkError('internal', `It gave no word for ${Math.round(hungMs / 1000)} s.`);
      }

      return scheduler.run({ name: call.name, send, check }, signal);
    },
  };
}
