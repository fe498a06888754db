/** The AWS SDK: how it is set up, and what its failures mean. docs/service/storage.md has the settings. */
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

/** `away` passes with time. `refused` needs other settings or rights. */
type Kind = 'missing' | 'changed' | 'full' | 'away' | 'refused';

/** The parts of the SDK's errors, and of Node's, that are read. */
export interface SdkError {
  name?: string;
  code?: string;
  message?: string;
  $metadata?: { httpStatusCode?: number };
  $response?: { headers?: Record<string, string> };
}

/** The first whose pattern fits the server's code, Node's code or the HTTP status, in that order. */
const MEANINGS: [RegExp, Kind, string][] = [
  [/^NoSuchKey$/, 'missing', 'there is no such object'],
  [/^NoSuchBucket$/, 'refused', 'there is no such bucket'],
  [/^(412|416)$/, 'changed', 'it has changed'],
  [/StorageFull|QuotaExceeded|^507$/, 'full', 'its disk or quota is full'],
  [
    /^NoCredentials$/,
    'refused',
    'no credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give the process a role',
  ],
  [/ProviderError$|^IDPCommunicationError/, 'away', 'the credentials could not be fetched'],
  [/^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken)/, 'refused', 'the credentials are not accepted'],
  [/^(ExpiredToken|TokenRefreshRequired)/, 'away', 'the credentials have expired'],
  [/^RequestTimeTooSkewed$/, 'refused', "this machine's clock is too far from the server's"],
  [/^InvalidObjectState$/, 'refused', 'it is archived, and must be restored first'],
  [/^(AuthorizationHeaderMalformed|301|307)$/, 'refused', 'the bucket is in another region. Set AWS_REGION'],
  [/^(AccessDenied|401|403)$/, 'refused', 'access is denied'],
  [
    /^(SlowDown|Throttl|TooManyRequests|RequestLimitExceeded|429$)/,
    'away',
    'the server asks for fewer requests',
  ],
  [/^(ENOTFOUND|EAI_AGAIN)$/, 'away', "the server's name is not found"],
  [/CERT|^UNABLE_TO_VERIFY/, 'refused', "the server's certificate is not trusted. See NODE_EXTRA_CA_CERTS"],
  [
    /^(ERR_INVALID_URL|EPROTO|EndpointError)$/,
    'refused',
    'the endpoint is not valid. Check AWS_ENDPOINT_URL',
  ],
  [/^(E[A-Z]+|TimeoutError|RequestTimeout|408)$/, 'away', 'the server does not answer'],
  [/^(InternalError|ServiceUnavailable|OperationAborted|5\d\d)$/, 'away', 'the server has failed'],
  [/^4\d\d$/, 'refused', 'the server refuses the request'],
];

/**
 * Holds only the code of the SDK's error. Its text and fields stay behind: a server quotes the access key, the
 * token and the signature in them.
 */
export class S3Fault extends Error {
  readonly kind: Kind;
  readonly status: number | undefined;

  constructor(error: unknown) {
    const { name, code, message, $metadata } = error as SdkError;
    // The SDK has one class for credentials that nothing provides and for a provider that has failed.
    const none = message?.includes('from any providers') && 'NoCredentials';
    const status = $metadata?.httpStatusCode;
    const signs = [none, code, name, status && String(status)].filter(
      (sign): sign is string => typeof sign === 'string' && /^(?!Error$|Unknown)\w{1,48}$/.test(sign),
    );
    const [meaning] = signs.flatMap((sign) => MEANINGS.filter(([pattern]) => pattern.test(sign)));
    super(`${meaning?.[2] ?? 'the request has failed'}${signs.length > 0 ? ` (${signs[0]})` : ''}`);
    this.kind = meaning?.[1] ?? 'away';
    this.status = status;
  }
}
