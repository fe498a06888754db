// A process in which a master runs a job, short predictions, or the heavy part of requests.
import { childOperations } from '@pfkmeans/master/children/operations';
import { serveParent } from '@pfkmeans/shared/processes/child';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';

const [role, threads, cacheBytes = 0] = process.argv.slice(2);
serveParent(await childOperations(role, localEngine({ threads: Number(threads) }), Number(cacheBytes)));
