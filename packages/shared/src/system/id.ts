/** 12 hex digits of the time and 12 random ones, so that ids sort by age. */
export function newId(): string {
  return (
    Date.now().toString(16).padStart(12, '0') +
    Buffer.from(crypto.getRandomValues(new Uint8Array(6))).toString('hex')
  );
}

/** Text from a request must pass this before it becomes part of a key. */
export function isId(text: string): boolean {
  return /^[0-9a-f]{24}$/.test(text);
}
