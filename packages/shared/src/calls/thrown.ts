import { errorFrom, PfkError, withWarnings } from '../api/errors.js';

/** An error on its way to another process. */
export interface Thrown {
  /** Of a PfkError. */
  code?: string;
  warnings?: string[];
  name: string;
  message: string;
  stack?: string;
}

export function asThrown(error: unknown): Thrown {
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) };
  const { name, message, stack } = error;
  return error instanceof PfkError
    ? { name, message, code: error.code, warnings: error.warnings }
    : { name, message, stack };
}

export function fromThrown({ code, warnings, name, message, stack }: Thrown): unknown {
  if (code) return withWarnings(errorFrom(code, message), warnings);
  return Object.assign(new Error(message), { name, stack });
}
