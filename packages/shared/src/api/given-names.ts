/** The names that people give to published models and to tokens. They stand in paths and logs as they are. */
import { isId } from '../system/id.js';
import { PfkError } from './errors.js';

export const GIVEN_NAME_RULE =
  'up to 64 letters, digits, dots, hyphens and underscores, with a letter or a digit first';
const GIVEN_NAME = /^[A-Za-z0-9][\w.-]{0,63}$/;

/** None looks like an id, so one argument can take either a job or a published model. */
export const isGivenName = (name: unknown): name is string =>
  typeof name === 'string' && GIVEN_NAME.test(name) && !isId(name);

export function requireGivenName(name: unknown, noun: string): string {
  if (isGivenName(name)) return name;
  throw new PfkError(
    'invalid_option',
    `A ${noun} cannot be named ${JSON.stringify(name)}. A name has ${GIVEN_NAME_RULE}, and does not look like an id.`,
  );
}

/** What a token may do. Each role includes those before it. */
export const ROLES = ['predict', 'read', 'write'] as const;
export type Role = (typeof ROLES)[number];
