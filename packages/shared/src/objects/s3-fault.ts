/** What a failed request to a bucket means, in our own words. */

/** `away` passes with time. `refused` needs other settings or rights. */
type Kind = 'missing' | 'changed' | 'full' | 'away' | 'refused';

/** The parts of the SDK's errors, and of Node's, that are read. */
export interface SdkError {
  name?: string;
  code?: string;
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
    /ProviderError$/,
    'refused',
    'no credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or give the process a role',
  ],
  [/^(InvalidAccessKeyId|SignatureDoesNotMatch|InvalidToken)/, 'refused', 'the credentials are not accepted'],
  [/^(ExpiredToken|TokenRefreshRequired)$/, 'refused', 'the credentials have expired'],
  [/^RequestTimeTooSkewed$/, 'refused', "this machine's clock is too far from the server's"],
  [/^InvalidObjectState$/, 'refused', 'it is archived, and must be restored first'],
  [/^(AuthorizationHeaderMalformed|301|307)$/, 'refused', 'the bucket is in another region. Set AWS_REGION'],
  [/^(AccessDenied|401|403)$/, 'refused', 'access is denied'],
  [/^(SlowDown|429$)/, 'away', 'the server asks for fewer requests'],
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
    const { name, code, $metadata } = error as SdkError;
    const status = $metadata?.httpStatusCode;
    const signs = [code, name, status && String(status)].filter(
      (sign): sign is string => typeof sign === 'string' && /^(?!Error$|Unknown)\w{1,48}$/.test(sign),
    );
    const [meaning] = signs.flatMap((sign) => MEANINGS.filter(([pattern]) => pattern.test(sign)));
    super(`${meaning?.[2] ?? 'the request has failed'}${signs.length > 0 ? ` (${signs[0]})` : ''}`);
    this.kind = meaning?.[1] ?? 'away';
    this.status = status;
  }
}
