import { csv } from './csv/csv.js';
import type { Format } from './format.js';

/** The first that matches reads the source, so delimited text, which has no signature, comes last. */
export const FORMATS: Format[] = [csv];
