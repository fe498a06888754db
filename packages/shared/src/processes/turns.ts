/** Lets asynchronous work through one piece at a time, in order of arrival. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  take<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#last.then(work);
    // Keeps neither the result nor the failure.
    const forget = (): void => {};
    this.#last = result.then(forget, forget);
    return result;
  }
}
