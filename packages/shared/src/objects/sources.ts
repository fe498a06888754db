/** A file that an import reads, as it was when it was listed. Plain JSON. */
export interface SourceFile {
  /** `file://` or `s3://`. */
  url: string;
  /** For messages: the path of a file, or the URL of an object. */
  name: string;
  size: number;
  /** Differs once the content may have changed. */
  version: string;
}

/** Every read rejects with `source_changed` if the file is no longer the one that was listed. */
export interface OpenSource {
  /** Fills `bytes` from this position, which with their length must lie within the file. */
  fill(bytes: Uint8Array, start: number): Promise<void>;
  /** From `start` up to `end`, in one request where the source has requests. */
  chunks(start: number, end: number): AsyncIterable<Uint8Array>;
  close(): Promise<void>;
}

/** What lies under the prefixes of `--allow-source`. All else is refused with `source_not_allowed`. */
export interface Sources {
  /** The guard alone, for the moment of submission. It asks no bucket, and lets a missing file pass. */
  check(urls: string[]): Promise<void>;
  /** The files in the order given, with each folder or prefix replaced by its part files, as an embedded run orders them. */
  list(urls: string[], signal?: AbortSignal): Promise<SourceFile[]>;
  open(file: SourceFile, signal?: AbortSignal): Promise<OpenSource>;
}
