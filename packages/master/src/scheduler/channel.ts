import { X509Certificate } from 'node:crypto';
import { checkServerIdentity, type PeerCertificate, rootCertificates } from 'node:tls';
import { Client, credentials } from '@grpc/grpc-js';
import type { Access } from '@pfkmeans/shared/system/access';
import { CHANNEL_OPTIONS } from '@pfkmeans/shared/tasks/wire';

/** A certificate for this name is good for a worker at any address, since addresses come and go. */
const ANY_WORKER = 'pfk-worker';

function tlsCredentials(address: string, { cert, ca }: NonNullable<Access['tls']>) {
  const host = address.replace(/:\d+$/, '').replace(/^\[|\]$/g, '');
  const own = new X509Certificate(cert).raw;
  const trusted = Buffer.from(ca ?? [cert, ...rootCertificates].join('\n'));
  return credentials.createSsl(trusted, null, null, {
    checkServerIdentity(_name: string, peer: PeerCertificate) {
      if (peer.raw.equals(own) || !checkServerIdentity(ANY_WORKER, peer)) return undefined;
      return checkServerIdentity(host, peer);
    },
  });
}

/** A connection of its own to the worker at `address`. */
export function openChannel(address: string, { tls }: Access): Client {
  return new Client(`dns:${address}`, tls ? tlsCredentials(address, tls) : credentials.createInsecure(), {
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
