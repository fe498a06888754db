import { PfkError } from '../api/errors.js';

/**
 * Named bytes under a folder or under a prefix of a bucket. A name is a path with `/`, made by us and never by a user.
 * A place that is away or throttles rejects with `unavailable`, and one that has no room with `storage_full`.
 */
export interface Objects {
  /** `file://` or `s3://`, in one spelling, with no credential and a `/` at its end. */
  readonly url: string;
  /** Atomic, and durable once it resolves: a reader sees all of the bytes or none. */
  put(name: string, bytes: Uint8Array): Promise<void>;
  /** Undefined when there is none. The bytes start at a multiple of 8 in their buffer. */
  get(name: string): Promise<Uint8Array | undefined>;
  /** Whether or not they exist. A folder that this leaves empty goes too. */
  remove(names: string[]): Promise<void>;
  /** Removes all under `folder/`, with what writers that died have left there, and the folder itself. */
  removeFolder(folder: string): Promise<void>;
}

/**
 * A store whose settings or rights are wrong. A running service waits for it as for one that is away, so that
 * nothing is given up while the operator mends it. At the start it is a wrong option.
 */
export class Misconfigured extends PfkError {
  constructor(message: string) {
    super('unavailable', message);
  }
}

/** Our own names pass. One that is empty or climbs would turn a removal on what is not ours. */
export function stepsOf(name: string): string[] {
  const steps = name.split('/');
  if (steps.some((step) => /^\.{0,2}$/.test(step))) {
    throw new PfkError('internal', `${JSON.stringify(name)} is not the name of an object.`);
  }
  return steps;
}
