import type { LabelBatch } from '@pfkmeans/shared/api/result';
import type { LabelStore } from '../jobs/catalog.js';

export function memoryLabels(): LabelStore {
  const jobs = new Map<string, LabelBatch[]>();
  return {
    async put(jobId, index, { start, labels, distances }) {
      const batches = jobs.get(jobId) ?? [];
      // Copies, because the arrays may be views of a job's working memory.
      batches[index] = { start, labels: labels.slice(), distances: distances.slice() };
      jobs.set(jobId, batches);
    },
    get: async (jobId, index) => jobs.get(jobId)?.[index],
    async delete(jobId) {
      jobs.delete(jobId);
    },
  };
}
