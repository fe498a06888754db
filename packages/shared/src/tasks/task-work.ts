import type { Span, TaskRequest } from './tasks.js';

export const rowsIn = (spans: Span[]): number => spans.reduce((sum, { start, end }) => sum + end - start, 0);

/** The numbers in the arrays of a task's arguments or result. */
export function numbersIn(message: unknown): number {
  if (message instanceof Float64Array) return message.length;
  if (typeof message !== 'object' || message === null) return 0;
  return Object.values(message).reduce((sum: number, field) => sum + numbersIn(field), 0);
}

/** About the most products that a task takes on `rows` rows: each row against every point that it carries. */
export function workOf({ view, args }: Pick<TaskRequest, 'view' | 'args'>, rows: number): number {
  return rows * (view.features.length + numbersIn(args));
}
