/** What imports read, and which URLs lie under the prefixes of `--allow-source`, going by their text alone. */
import { PfkError } from '../api/errors.js';
import type { AboutFile } from '../table/files.js';
import { isUnder, type Location, parseLocation, withoutSecrets } from './location.js';
import type { Found } from './part-files.js';

/** A file that an import reads, as it was when it was listed. Plain JSON. */
export interface SourceFile {
  /** `file://` or `s3://`. */
  url: string;
  /** For messages: the path of a file, or the URL of an object. */
  name: string;
  size: number;
  /** Differs once the content may have changed. */
  version: string;
  about?: AboutFile;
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
  /** A file as it is now, or a folder or prefix. Nothing that is not allowed can be reached from it. */
  find(url: string, signal?: AbortSignal): Promise<Found<SourceFile>>;
  open(file: SourceFile, signal?: AbortSignal): Promise<OpenSource>;
}

export interface Allowed extends Location {
  /** How many of the steps are the prefix, which the operator vouches for and which may hold links. */
  trusted: number;
}

/**
 * `rule` completes "It …". Outside the prefixes it follows from the URL's text alone, so it tells nothing about what
 * exists there. `place` is that among several sources, from 1.
 */
export function refusal(url: string, rule: string, place?: number): PfkError {
  const shown = withoutSecrets(url);
  const which = place ? `Source ${place}` : 'The source';
  const quoted = shown ? ` (${JSON.stringify(shown)})` : '';
  return new PfkError('source_not_allowed', `${which}${quoted} is not allowed. It ${rule}.`);
}

export function sourceChanged(name: string): PfkError {
  return new PfkError('source_changed', `${name} was changed or removed during the import. Start it again.`);
}

export function admit(prefixes: Location[], url: string, place?: number): Allowed {
  const location = parseLocation(url);
  if (typeof location === 'string') throw refusal(url, location, place);
  const { bucket, steps } = location;
  const [prefix] = prefixes
    .filter((one) => isUnder(location, one))
    .sort((a, b) => b.steps.length - a.steps.length || Number(a.folder) - Number(b.folder));
  if (!prefix) {
    const none = prefixes.length === 0 ? ', and none is named' : '';
    throw refusal(
      url,
      `must lie under a prefix that --allow-source names on the master and the workers${none}`,
      place,
    );
  }
  const trusted = prefix.steps.length;
  // A bucket may have an object `in` beside the prefix `in/`, and it does not lie under it.
  return { bucket, steps, trusted, folder: location.folder || (prefix.folder && trusted === steps.length) };
}
