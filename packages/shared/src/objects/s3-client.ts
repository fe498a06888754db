/** Loads and sets up the AWS SDK. docs/service/storage.md has the settings. */
import { createHash } from 'node:crypto';
import type { S3Client } from '@aws-sdk/client-s3';
import { PfkError } from '../api/errors.js';

export type Sdk = typeof import('@aws-sdk/client-s3');

/** One more than the SDK's own, which bears a short burst of throttling less well. */
const ATTEMPTS = 4;
/** How long a server may say nothing. A large body may take any time while it moves. */
const SILENCE_SECONDS = 20;
/** Amazon answers there with a bucket's true region, and most other servers accept it. */
const FALLBACK_REGION = 'us-east-1';

export interface S3Settings {
  attempts: number;
  silenceMs: number;
  /** Undefined leaves it to the endpoint. */
  pathStyle: boolean | undefined;
}

export function readSettings(env = process.env): S3Settings {
  function positive(name: string, otherwise: number): number {
    const value = Number(env[name] || otherwise);
    if (value > 0 && value <= 86_400) return value;
    throw new PfkError('invalid_option', `${name} must be a number above 0 and at most 86400.`);
  }
  const style = env.PFK_S3_PATH_STYLE;
  if (style && !/^(true|false|1|0)$/i.test(style)) {
    throw new PfkError('invalid_option', 'PFK_S3_PATH_STYLE must be true or false.');
  }
  return {
    attempts: Math.ceil(positive('AWS_MAX_ATTEMPTS', ATTEMPTS)),
    silenceMs: Math.ceil(1000 * positive('PFK_S3_TIMEOUT', SILENCE_SECONDS)),
    pathStyle: style ? /^(true|1)$/i.test(style) : undefined,
  };
}

export function loadSdk(): Promise<Sdk> {
  // The notice is about later releases of the SDK than the one that package.json pins.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ||= 'true';
  return import('@aws-sdk/client-s3');
}

/** The SDK sends DeleteObjects with a CRC32 alone, and many servers demand the older Content-MD5. */
function addContentMd5(client: S3Client): void {
  client.middlewareStack.add(
    (next, context) => (args) => {
      if (context.commandName === 'DeleteObjectsCommand') {
        const request = args.request as { headers: Record<string, string>; body: string };
        request.headers['content-md5'] = createHash('md5').update(request.body).digest('base64');
      }
      return next(args);
    },
    { step: 'build' },
  );
}

/** `region` replaces the configured one. */
export async function makeClient(sdk: Sdk, settings: S3Settings, region?: string): Promise<S3Client> {
  // A client with no settings of ours tells what the environment and the config files say.
  const { config } = new sdk.S3Client({});
  const ownServer = Boolean(await config.serviceConfiguredEndpoint?.());
  // Waiting for a free socket would count as a failure to connect. Callers bound their requests.
  const agent = { maxSockets: Number.POSITIVE_INFINITY };
  const client = new sdk.S3Client({
    region: region ?? (await config.region().catch(() => process.env.AWS_DEFAULT_REGION || FALLBACK_REGION)),
    // The SDK reads no setting for this, and few servers but Amazon's have a host name for each bucket.
    forcePathStyle: settings.pathStyle ?? ownServer,
    maxAttempts: settings.attempts,
    // Not every server knows the newer checksums. The signature of a write covers its SHA-256 anyway.
    requestChecksumCalculation:
      ownServer && !process.env.AWS_REQUEST_CHECKSUM_CALCULATION ? 'WHEN_REQUIRED' : undefined,
    // A range comes without one, and a partition has its own.
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: {
      connectionTimeout: settings.silenceMs,
      socketTimeout: settings.silenceMs,
      httpAgent: agent,
      httpsAgent: agent,
    },
  });
  addContentMd5(client);
  return client;
}
