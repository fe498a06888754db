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
