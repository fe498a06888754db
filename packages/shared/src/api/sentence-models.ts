/** How a sentence model is named, and which ones a service lets its clients name. */
import { PfkError } from './errors.js';

/** The model that has made a column's vectors. */
export interface SentenceModel {
  /** On the hub, with any `@REVISION` that was asked for, or else the absolute path of a folder. */
  name: string;
  /** The hub's commit, or the SHA-256 of those of the folder's files that are read. */
  revision: string;
}

export const REVISION = /^([\da-f]{40}|[\da-f]{64})$/;

/** No step starts with a dot, so none can climb out of a folder or a URL. */
const STEP = String.raw`\w[\w.-]*`;
const HUB_NAME = new RegExp(`^(${STEP}(?:/${STEP})?)(?:@(${STEP}(?:/${STEP})*))?$`);

/** Undefined for what can only be a folder. */
export function onHub(name: string): { repository: string; ref: string } | undefined {
  const [, repository, ref = 'main'] = HUB_NAME.exec(name) ?? [];
  return repository ? { repository, ref } : undefined;
}

/** The name must be one of the list to the letter, so that nothing is looked up on a client's word. */
export function requireAllowed(name: string, allowed: string[], server: 'master' | 'worker'): void {
  if (allowed.includes(name)) return;
  const others = allowed.length > 0 ? `It allows ${allowed.join(', ')}` : 'It allows none';
  throw new PfkError(
    'model_not_allowed',
    `The ${server} does not allow the sentence model ${JSON.stringify(name)}. ${others}. Its operator can add one with --allow-model, on masters and workers alike.`,
  );
}
