// The process that holds a sentence model, with its threads as the argument, or one of that process's lanes.
import { serveParent } from '@pfkmeans/shared/processes/child';
import { laneOperations } from './lanes.js';

const [, , role] = process.argv;
serveParent(
  role === 'lane' ? laneOperations() : (await import('./operations.js')).sentenceOperations(Number(role)),
);
