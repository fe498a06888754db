/**
 * Every key that the product writes.
 *
 * The small records share the hash tag `{pfk}`. On Redis Cluster that puts them in one slot, where a
 * script can change several at once. Partitions and labels are the bulk: they have no tag, so they
 * spread over the shards, and no command may name two of them. Ids are made by us, never by a user.
 */
export const keys = {
  /** String: an encoded partition. */
  partition: (datasetId: string, index: number) => `pfk:partition:${datasetId}:${index}`,
  /** String: an encoded batch of labels. */
  labels: (jobId: string, index: number) => `pfk:labels:${jobId}:${index}`,

  /** Hash: a data set's record. */
  dataset: (id: string) => `{pfk}:dataset:${id}`,
  /** Set: the unfinished jobs that read a data set. */
  datasetJobs: (id: string) => `{pfk}:dataset:${id}:jobs`,
  /** Hash: the slot of each chunk of vectors that a sentence model has made of a data set. */
  derived: (id: string) => `{pfk}:dataset:${id}:derived`,
  /** Sorted set: all data sets, in order of id. */
  datasets: '{pfk}:datasets',

  /** Hash: a job's record. */
  job: (id: string) => `{pfk}:job:${id}`,
  /** Sorted set: all jobs, in order of id. */
  jobs: '{pfk}:jobs',
  /** Set: the jobs that are queued or running. */
  unfinishedJobs: '{pfk}:jobs:unfinished',
  /** Hash: how many jobs are in each state. */
  jobCounts: '{pfk}:jobs:counts',
  /** Hash: the states from which an unfinished job can resume, by name. */
  checkpoint: (id: string) => `{pfk}:job:${id}:checkpoint`,
  /** Hash: those of a job's options, result and model that are too large for its record, as `NAME/INDEX`. */
  pieces: (id: string) => `{pfk}:job:${id}:pieces`,
  /** String: what the report of a job that succeeded shows, but for its result. */
  report: (id: string) => `{pfk}:job:${id}:report`,
  /** String that expires: the job that was submitted under the idempotency key with this digest. */
  idempotency: (digest: string) => `{pfk}:idempotency:${digest}`,
  /** Sorted set: partitions and labels that no record owns, by the time from which they may be removed. */
  garbage: '{pfk}:litter',
  /** Hash: how many keys each entry of the garbage stands for. */
  garbageSizes: '{pfk}:litter:sizes',
  /** The same two for folders, buckets and imports, which release 0.1 must not sweep. */
  slotGarbage: '{pfk}:litter:slots',
  slotGarbageSizes: '{pfk}:litter:slots:sizes',
  /** The prefix of BullMQ's own keys. */
  queuePrefix: '{pfk}:queue',

  /** Hash: an import's record. */
  import: (id: string) => `{pfk}:import:${id}`,
  /** Sorted set: all imports, in order of id. */
  imports: '{pfk}:imports',
  /** Set: the imports that are queued or running. */
  unfinishedImports: '{pfk}:imports:unfinished',
  /** Set: those, and the finished ones whose unused slots have yet to be removed. */
  uncleanedImports: '{pfk}:imports:untidy',
  /** String that expires: the import that was started under the idempotency key with this digest. */
  importIdempotency: (digest: string) => `{pfk}:imports:idempotency:${digest}`,

  /** Hash: the record of each published model, by its name. */
  models: '{pfk}:models',
  /** Hash: the text of the published model with this id, in numbered pieces. It expires unless a record has that id. */
  modelPieces: (id: string) => `{pfk}:model:${id}`,
  /** Hash: the record of each named token, by its name. */
  tokens: '{pfk}:tokens',

  /** Hash that expires: a worker's announcement. */
  worker: (id: string) => `{pfk}:worker:${id}`,
  /** Set: the workers whose announcements may still stand. */
  workers: '{pfk}:workers',
} as const;
