// The process that holds a sentence model.
import { serveParent } from '@pfkmeans/shared/processes/child';
import { sentenceOperations } from './operations.js';

serveParent(sentenceOperations(Number(process.argv[2])));
