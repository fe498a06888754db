import { X509Certificate } from 'node:crypto';
import {
  checkServerIdentity,
  createSecureContext,
  type PeerCertificate,
  rootCertificates,
  type SecureContextOptions,
  type TLSSocket,
} from 'node:tls';
import { ChannelCredentials, Client, credentials, type experimental } from '@grpc/grpc-js';
import type { Access, Tls } from '@pfkmeans/shared/system/access';
import { CHANNEL_OPTIONS } from '@pfkmeans/shared/tasks/wire';

/** A certificate for this name is good for a worker at any address, since addresses come and go. */
const ANY_WORKER = 'pfk-worker';

/**
 * TLS in which `objection` has the last word, after the handshake and before a byte of gRPC is sent. The stock
 * credentials ask their caller only about certificates that lead to an authority.
 */
class JudgedCredentials extends ChannelCredentials {
  readonly #lenient: ChannelCredentials;
  readonly #objection: (socket: TLSSocket) => Error | undefined;

  constructor({ context }: Trust, objection: (socket: TLSSocket) => Error | undefined) {
    super();
    const leftToObjection = { rejectUnauthorized: false, checkServerIdentity: () => undefined };
    this.#lenient = ChannelCredentials.createFromSecureContext(context, leftToObjection);
    this.#objection = objection;
  }

  _isSecure(): boolean {
    return true;
  }

  _equals(other: ChannelCredentials): boolean {
    return other === this;
  }

  _createSecureConnector(
    ...channel: Parameters<ChannelCredentials['_createSecureConnector']>
  ): experimental.SecureConnector {
    const lenient = this.#lenient._createSecureConnector(...channel);
    return {
      connect: async (plain) => {
        const connected = await lenient.connect(plain);
        const error = this.#objection(connected.socket as TLSSocket);
        if (!error) return connected;
        connected.socket.destroy();
        throw error;
      },
      waitForReady: () => lenient.waitForReady(),
      getCallCredentials: () => lenient.getCallCredentials(),
      destroy: () => lenient.destroy(),
    };
  }
}

function readTrust({ cert, ca, extraCa }: Tls) {
  const authorities: SecureContextOptions = ca
    ? // What the operator names is trusted, though it be an intermediate authority or one worker's certificate.
      { ca, allowPartialTrustChain: true }
    : // Not so here, where the intermediates in the master's chain would vouch for all else that they signed.
      { ca: [cert, ...rootCertificates, ...(extraCa ? [extraCa] : [])] };
  return {
    own: new X509Certificate(cert),
    context: createSecureContext({ ...authorities, ciphers: process.env.GRPC_SSL_CIPHER_SUITES }),
  };
}

type Trust = ReturnType<typeof readTrust>;

/** Parsing the public authorities holds up the event loop, and a worker that is away is dialled again and again. */
const trusts = new WeakMap<Tls, Trust>();

function outOfDate({ validFrom, validTo }: X509Certificate): Error | undefined {
  const now = Date.now();
  if (Date.parse(validFrom) <= now && now <= Date.parse(validTo)) return undefined;
  return new Error(`Its certificate is valid only from ${validFrom} to ${validTo}`);
}

function wrongName(host: string, peer: PeerCertificate): Error | undefined {
  return checkServerIdentity(ANY_WORKER, peer) && checkServerIdentity(host, peer);
}

/** Credentials that accept the worker at `host` if its certificate is ours, or trusted and of the right name. */
function workerCredentials(host: string, tls: Tls): ChannelCredentials {
  const trust = trusts.get(tls) ?? readTrust(tls);
  trusts.set(tls, trust);
  const isOwn = (peer: PeerCertificate) => peer.raw?.equals(trust.own.raw) === true;
  if (tls.ca) {
    return ChannelCredentials.createFromSecureContext(trust.context, {
      checkServerIdentity: (_name, peer) => (isOwn(peer) ? undefined : wrongName(host, peer)),
    });
  }
  return new JudgedCredentials(trust, (socket) => {
    const peer = socket.getPeerCertificate();
    // The handshake has proved that the worker holds the master's key, so it does not matter who signed.
    if (isOwn(peer)) return outOfDate(trust.own);
    if (socket.authorized) return wrongName(host, peer);
    const cause = String(socket.authorizationError).toLowerCase().replaceAll('_', ' ');
    return new Error(
      `Its certificate is not trusted (${cause}). Give it the master's own, or a valid one from the master's --tls-ca`,
    );
  });
}

/** A connection of its own to the worker at `address`. */
export function openChannel(address: string, { tls }: Access): Client {
  const host = address.replace(/:\d+$/, '').replace(/^\[|\]$/g, '');
  return new Client(`dns:${address}`, tls ? workerCredentials(host, tls) : credentials.createInsecure(), {
    ...CHANNEL_OPTIONS,
    // TLS allows no IP address as a server's name.
    ...(tls && { 'grpc.ssl_target_name_override': ANY_WORKER }),
    // A shared connection would carry the back-off of a dead worker over to a new one at its address.
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_retries': 0,
    'grpc.enable_http_proxy': 0,
    'grpc.service_config_disable_resolution': 1,
  });
}
