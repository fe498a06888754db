import { PfkError } from '../api/errors.js';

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
