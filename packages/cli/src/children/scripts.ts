import { packageFile } from '@pfkmeans/shared/system/package-root';

/** The bundles of the two entry points in this folder. */
const MASTER_CHILD = packageFile('packages/cli/bundle/master-child.js');
export const WORKER_CHILD = packageFile('packages/cli/bundle/worker-child.js');

/** What a master needs of the workers' code, which its own package does not know. */
export const MASTER_PARTS = {
  childScript: MASTER_CHILD,
  localEngine: async () => (await import('@pfkmeans/worker/runner/local-engine')).localEngine({ threads: 1 }),
};
