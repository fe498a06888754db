/** `file://` and `s3://` URLs. They are parsed here because `new URL` resolves `..` before anyone can refuse it. */
import { PfkError } from '../api/errors.js';

export interface Location {
  /** Undefined for a file. */
  bucket: string | undefined;
  /** The decoded names between the slashes. Only a key can have an empty one. */
  steps: string[];
  /** Whether the URL ends with a slash. */
  folder: boolean;
}

/** Wider than Amazon's rule of today, which old buckets and other servers do not follow. */
const BUCKET = /^[a-z0-9][\w.-]{0,254}$/i;
const DOTS = /(^|[/\\])\.\.?([/\\]|$)/;
/** No honest name is encoded more often, and the limit bounds the work. */
const MOST_LAYERS = 8;

/** Whether a step is `.` or `..`, under any number of layers of encoding. */
function hasDots(path: string): boolean {
  let text = path;
  for (let layer = 0; layer < MOST_LAYERS && !DOTS.test(text); layer++) {
    const inner = text.replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    if (inner === text) return false;
    text = inner;
  }
  return true;
}

/** A `%` that starts no escape stands for itself. Undefined if the text is not valid Unicode. */
function decode(path: string): string | undefined {
  if (/\p{Surrogate}/u.test(path)) return undefined;
  try {
    return path.replace(/(%[0-9a-f]{2})+/gi, decodeURIComponent);
  } catch {
    return undefined;
  }
}

/** The location, or what is wrong with the URL. That text never quotes it, since it may hold a secret. */
export function parseLocation(url: string): Location | string {
  const [, scheme, host = '', written = ''] = /^(file|s3):\/\/([^/]*)(.*)$/is.exec(url) ?? [];
  if (!scheme) return 'must be a URL such as file:///folder or s3://bucket/prefix';
  const isFile = scheme.toLowerCase() === 'file';
  if (/[@:]/.test(host)) return 'must have no login or port; a bucket takes both from the AWS_ variables';
  if (/[?#]/.test(url)) return 'must have no query or fragment; in a name, write ? as %3F and # as %23';
  if (isFile && (host || !written)) return 'must have three slashes and a full path, as in file:///folder';
  if (!isFile && !BUCKET.test(host)) return 'must start with the name of a bucket, as in s3://bucket/prefix';
  const path = decode(written);
  if (path === undefined) return 'must be encoded as UTF-8';
  if (path.includes('\0') || hasDots(path)) return 'must have no "." or ".." in its path, and no NUL';
  // Windows would take it for a slash. In a key it is a sign like any other.
  if (isFile && path.includes('\\')) return 'must have no backslash in its path';
  const steps = path.split('/').slice(1);
  const folder = steps.length === 0 || steps.at(-1) === '';
  if (folder) steps.pop();
  return isFile
    ? { bucket: undefined, steps: steps.filter(Boolean), folder }
    : { bucket: host, steps, folder };
}

const MOST_SHOWN = 300;

/** A refused URL for a message: without what may be a login, a query or a fragment. Undefined for other text. */
export function withoutSecrets(url: string): string | undefined {
  const [, start, rest] = /^([a-z][a-z0-9+.-]{0,15}:\/\/|(?=\/))(.*)$/is.exec(url) ?? [];
  if (rest === undefined) return undefined;
  const [head, ...hidden] = rest.split(/[?#]/);
  const isPath = /^\/(?!\/)/.test(head);
  // A password may hold any sign, so it is not known whether the text before a later @ is one.
  if (!isPath && hidden.some((part) => part.includes('@'))) return `${start}…`;
  const shown = isPath ? head : head.replace(/^.*@/s, '…@').replace(/^([^/]*?):.*/s, '$1:…');
  const isCut = hidden.length > 0 || shown.length > MOST_SHOWN;
  return `${start}${shown.slice(0, MOST_SHOWN)}${isCut && !shown.endsWith('…') ? '…' : ''}`;
}

/** For a URL that the operator gives. `what` starts the message. */
export function requireLocation(url: string, what: string): Location {
  const location = parseLocation(url);
  if (typeof location === 'string') throw new PfkError('invalid_option', `${what} ${location}.`);
  return location;
}

/** One value of `--allow-source`. */
export const parsePrefix = (value: string): Location => requireLocation(value, 'A value of --allow-source');

/** By whole names, so `/data2` is not under `/data`. A location counts as under itself. */
export const isUnder = (inner: Location, outer: Location): boolean =>
  inner.bucket === outer.bucket && outer.steps.every((step, i) => step === inner.steps[i]);

/** The one spelling of a location. `=` stays, for the `year=2024` of partitioned tables. */
export function urlOf({ bucket, steps, folder }: Location): string {
  const path = steps.map((step) => `/${encodeURIComponent(step).replaceAll('%3D', '=')}`).join('');
  return `${bucket === undefined ? 'file://' : `s3://${bucket}`}${path}${folder ? '/' : ''}`;
}

/** The key of an object, or what the keys in a folder start with. */
export const keyOf = ({ steps, folder }: Location): string => (folder ? [...steps, ''] : steps).join('/');

/** For messages, and for the file system: the path of a file, or the URL of an object without encoding. */
export function nameOf({ bucket, steps }: Location): string {
  return `${bucket === undefined ? '' : `s3://${bucket}`}/${steps.join('/')}`;
}

export function below(location: Location, name: string, folder = false): Location {
  return { bucket: location.bucket, steps: [...location.steps, name], folder };
}
