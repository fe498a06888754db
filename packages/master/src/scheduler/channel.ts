import { Client, credentials } from '@grpc/grpc-js';
import type { Access } from '@pfkmeans/shared/system/access';
import { CHANNEL_OPTIONS } from '@pfkmeans/shared/tasks/wire';
import { ANY_WORKER, workerCredentials } from './worker-trust.js';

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
