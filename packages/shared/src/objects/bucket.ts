import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { S3Client } from '@aws-sdk/client-s3';
import {
  loadSdk,
  makeClient,
  readSettings,
  S3Fault,
  type S3Settings,
  type Sdk,
  type SdkError,
} from './s3-client.js';

/** The most keys that S3 takes in one DeleteObjects. */
const DELETE_LIMIT = 1000;
/** The first pause before one of our own retries is up to this long, and each further one up to twice the last. */
const PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 20_000;

export interface Listed {
  key: string;
  size: number;
  /** Without its quotes, which servers differ on. */
  etag: string;
}

const unquoted = (etag = '') => etag.replaceAll('"', '');
const changed = () => new S3Fault({ $metadata: { httpStatusCode: 412 } });

/**
 * The requests to one bucket. Each rejects with an `S3Fault`, or with the reason of its signal. The SDK retries a
 * request up to the start of its answer. A body that breaks and a key that is not deleted are retried here.
 */
export class Bucket {
  private client: Promise<S3Client> | undefined;
  private region: string | undefined;

  static async open(name: string): Promise<Bucket> {
    return new Bucket(name, readSettings(), await loadSdk());
  }

  private constructor(
    private readonly name: string,
    private readonly settings: S3Settings,
    private readonly sdk: Sdk,
  ) {}

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await this.send((client) => client.send(new this.sdk.PutObjectCommand({ ...this.at(key), Body: bytes })));
  }

  async head(key: string, abortSignal?: AbortSignal): Promise<Listed> {
    const { ContentLength = 0, ETag } = await this.send(
      (client) => client.send(new this.sdk.HeadObjectCommand(this.at(key)), { abortSignal }),
      abortSignal,
    );
    return { key, size: ContentLength, etag: unquoted(ETag) };
  }

  /** Aligned to 8 bytes, as every new Buffer is. After a break it starts again, since the object may have been replaced. */
  async get(key: string): Promise<Uint8Array> {
    for (let failures = 1; ; failures++) {
      const { Body } = await this.send((client) => client.send(new this.sdk.GetObjectCommand(this.at(key))));
      try {
        return Buffer.concat(await (Body as Readable).toArray());
      } catch (error) {
        await this.pause(failures, new S3Fault(error));
      }
    }
  }

  /** The bytes from `start` up to `end` of the object as it was listed. After a break it goes on where it was. */
  async *range({ key, etag }: Listed, start: number, end: number, abortSignal?: AbortSignal) {
    let failures = 0;
    for (let at = start; at < end; ) {
      const range = `${at}-${end - 1}`;
      const input = { ...this.at(key), Range: `bytes=${range}`, IfMatch: `"${etag}"` };
      const answer = await this.send(
        (client) => client.send(new this.sdk.GetObjectCommand(input), { abortSignal }),
        abortSignal,
      );
      const body = answer.Body as Readable;
      // A server that ignores either header must not pass other bytes off as these.
      const isRange =
        answer.ContentRange?.startsWith(`bytes ${range}/`) ?? (at === 0 && answer.ContentLength === end);
      if (unquoted(answer.ETag) !== etag || !isRange) {
        body.destroy();
        throw unquoted(answer.ETag) === etag
          ? new S3Fault({ name: 'RangeIgnored', $metadata: { httpStatusCode: 400 } })
          : changed();
      }
      let broken: unknown = { code: 'ECONNRESET' };
      try {
        for await (const chunk of body as AsyncIterable<Uint8Array>) {
          abortSignal?.throwIfAborted();
          at += chunk.length;
          failures = 0;
          yield chunk;
        }
      } catch (error) {
        broken = error;
      }
      abortSignal?.throwIfAborted();
      if (at < end) await this.pause(++failures, new S3Fault(broken));
    }
  }

  /** The objects under a prefix, a page at a time. With `oneLevel`, deeper ones are summed up as `prefixes`. */
  async *pages(prefix: string, oneLevel: boolean, abortSignal?: AbortSignal) {
    let token: string | undefined;
    do {
      const input = {
        Bucket: this.name,
        Prefix: prefix,
        Delimiter: oneLevel ? '/' : undefined,
        ContinuationToken: token,
        // XML cannot carry every character of a key. The SDK leaves the decoding to us.
        EncodingType: 'url' as const,
      };
      const page = await this.send(
        (client) => client.send(new this.sdk.ListObjectsV2Command(input), { abortSignal }),
        abortSignal,
      );
      const plain = (text = '') => (page.EncodingType ? decodeURIComponent(text.replaceAll('+', ' ')) : text);
      token = page.IsTruncated ? page.NextContinuationToken : undefined;
      // To stop here would leave out part files without a word.
      if (page.IsTruncated && !token) throw new S3Fault({ name: 'NoContinuationToken' });
      yield {
        objects: (page.Contents ?? []).map(
          ({ Key, Size = 0, ETag }): Listed => ({ key: plain(Key), size: Size, etag: unquoted(ETag) }),
        ),
        prefixes: (page.CommonPrefixes ?? []).map(({ Prefix }) => plain(Prefix)),
      };
    } while (token);
  }

  async remove(keys: string[]): Promise<void> {
    for (let first = 0; first < keys.length; first += DELETE_LIMIT) {
      let left: { Key: string | undefined }[] = keys
        .slice(first, first + DELETE_LIMIT)
        .map((Key) => ({ Key }));
      for (let failures = 1; left.length > 0; failures++) {
        const input = { Bucket: this.name, Delete: { Objects: left, Quiet: true } };
        // The answer is 200 even when no key could be deleted.
        const { Errors = [] } = await this.send((client) =>
          client.send(new this.sdk.DeleteObjectsCommand(input)),
        );
        const failed = Errors.filter(({ Code }) => Code !== 'NoSuchKey');
        const faults = failed.map(({ Code }) => new S3Fault({ name: Code }));
        if (failed.length > 0)
          await this.pause(failures, faults.find(({ kind }) => kind !== 'away') ?? faults[0]);
        left = failed.map(({ Key }) => ({ Key }));
      }
    }
  }

  private at(key: string) {
    return { Bucket: this.name, Key: key };
  }

  /** Waits before the next attempt, or throws the fault if there is to be none. */
  private async pause(failures: number, fault: S3Fault): Promise<void> {
    if (fault.kind !== 'away' || failures >= this.settings.attempts) throw fault;
    await sleep(Math.random() * Math.min(PAUSE_MS * 2 ** (failures - 1), LONGEST_PAUSE_MS));
  }

  /**
   * Moves to the bucket's region when an answer names it. The SDK's `followRegionRedirects` would ask the wrong
   * region first every time, and changes the client under other requests while it does.
   */
  private async send<T>(request: (client: S3Client) => Promise<T>, signal?: AbortSignal): Promise<T> {
    for (let moved = false; ; moved = true) {
      try {
        this.client ??= makeClient(this.sdk, this.settings, this.region);
        return await request(await this.client);
      } catch (error) {
        signal?.throwIfAborted();
        const fault = new S3Fault(error);
        const region = (error as SdkError).$response?.headers?.['x-amz-bucket-region'];
        if (moved || !region || ![301, 307, 400].includes(fault.status ?? 0)) throw fault;
        if (region !== this.region) this.client = undefined;
        this.region = region;
      }
    }
  }
}
