import { inputOfTable } from '../../packages/cli/dist/input/table-input.js';
import { budgetOf } from '../../packages/cli/dist/run/budget.js';
import { driftEmbedded } from '../../packages/cli/dist/run/predict-embedded.js';

export const drift = (model, table, { width, memoryMb, ...options } = {}) =>
  driftEmbedded(model, inputOfTable(table, width), options, { budget: budgetOf({ memoryMb }) });
