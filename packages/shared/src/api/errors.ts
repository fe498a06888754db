/** Every error that the product raises on purpose, with its HTTP status. A 4xx is the user's to mend. */
export const ERRORS = {
  invalid_option: { status: 400, title: 'Invalid option' },
  file_not_found: { status: 400, title: 'File cannot be opened' },
  unwritable_output: { status: 400, title: 'File cannot be written' },
  empty_input: { status: 422, title: 'No rows' },
  malformed_input: { status: 422, title: 'Input cannot be read' },
  unknown_column: { status: 422, title: 'Unknown column' },
  missing_column: { status: 422, title: 'A column of the model is missing' },
  invalid_model: { status: 422, title: 'Model cannot be read' },
  newer_model: { status: 422, title: 'Model from a newer release' },
  no_numeric_columns: { status: 422, title: 'No numeric column' },
  unusable_sentence_model: { status: 422, title: 'Sentence model cannot be used' },
  missing_runtime: { status: 422, title: 'ONNX Runtime is not installed' },
  missing_value: { status: 422, title: 'Missing value' },
  invalid_value: { status: 422, title: 'Value cannot be used' },
  too_few_rows: { status: 422, title: 'Too few rows' },
  too_large_for_sheet: { status: 422, title: 'Table does not fit in a sheet' },
  not_found: { status: 404, title: 'Not found' },
  invalid_request: { status: 400, title: 'Invalid request' },
  unauthorized: { status: 401, title: 'Token missing or wrong' },
  forbidden: { status: 403, title: 'Request from another site' },
  not_permitted: { status: 403, title: "Beyond the token's role" },
  name_taken: { status: 409, title: 'Name is taken' },
  source_not_allowed: { status: 403, title: 'Source not allowed' },
  model_not_allowed: { status: 403, title: 'Sentence model not allowed' },
  source_changed: { status: 409, title: 'Source changed while it was read' },
  over_limit: { status: 422, title: "Above the server's limit" },
  rate_limited: { status: 429, title: 'Too many requests' },
  request_timeout: { status: 408, title: 'Request went quiet' },
  too_large: { status: 413, title: 'Too large' },
  unsupported_media_type: { status: 415, title: 'Unsupported media type' },
  dataset_in_use: { status: 409, title: 'Data set in use' },
  wrong_job_state: { status: 409, title: 'Not possible in this state of the job' },
  cancelled: { status: 409, title: 'Cancelled' },
  queue_full: { status: 429, title: 'Too many unfinished jobs' },
  idempotency_key_reused: { status: 422, title: 'Idempotency key used for another request' },
  storage_full: { status: 507, title: 'Storage is full' },
  damaged_partition: { status: 500, title: 'Damaged partition' },
  missing_partition: { status: 500, title: 'Missing partition' },
  unsupported_version: { status: 500, title: 'Stored by a newer release' },
  out_of_memory: { status: 500, title: 'Out of memory' },
  task_failed: { status: 500, title: 'Task failed' },
  unavailable: { status: 503, title: 'Service unavailable' },
  internal: { status: 500, title: 'Internal error' },
} as const satisfies Record<string, { status: number; title: string }>;

export type ErrorCode = keyof typeof ERRORS;

export class PfkError extends Error {
  override readonly name = 'PfkError';
  readonly code: ErrorCode;
  /** What the reader had to say before the failure, which often explains it. */
  declare warnings?: string[];

  /** The message names the cause, the place and, where there is one, the remedy. */
  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }

  get status(): number {
    return ERRORS[this.code].status;
  }
}

/** The error that another process sent. A code from a newer release counts as `internal`. */
export function errorFrom(code: string, message: string): PfkError {
  return new PfkError(Object.hasOwn(ERRORS, code) ? (code as ErrorCode) : 'internal', message);
}

/** The error, with the reader's warnings if it is one of ours and has none yet. */
export function withWarnings(error: unknown, warnings: string[] = []): unknown {
  if (error instanceof PfkError && warnings.length > 0) error.warnings ??= warnings;
  return error;
}
