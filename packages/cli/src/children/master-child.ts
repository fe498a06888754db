// A process in which a master runs a job, or the heavy part of requests.
import { childOperations } from '@pfkmeans/master/children/operations';
import { serveParent } from '@pfkmeans/shared/processes/child';
import { localEngine } from '@pfkmeans/worker/runner/local-engine';

const [role, threads] = process.argv.slice(2);
serveParent(await childOperations(role, localEngine({ threads: Number(threads) })));
