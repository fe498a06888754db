import { packageFile } from '@pfkmeans/shared/system/package-root';

/** The bundles of the two entry points in this folder. */
export const MASTER_CHILD = packageFile('packages/cli/bundle/master-child.js');
export const WORKER_CHILD = packageFile('packages/cli/bundle/worker-child.js');
