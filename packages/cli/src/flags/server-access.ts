import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { Access } from '@pfkmeans/shared/system/access';
import { isLoopback } from '@pfkmeans/shared/system/listen-address';
import { cleanToken, readPem } from '../input/credentials.js';
import type { AccessFlags } from './server-flags.js';

/** Node leaves these out of any list of authorities that a program makes itself. */
function extraAuthorities(): Buffer | undefined {
  const path = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return path ? readFileSync(path) : undefined;
  } catch {
    // Node has warned of it, and goes on too.
    return undefined;
  }
}

function tlsOf({ tlsCert, tlsKey, tlsCa }: AccessFlags): Access['tls'] {
  if (!tlsCert && !tlsKey && !tlsCa) return undefined;
  if (!tlsCert || !tlsKey) throw new PfkError('invalid_option', 'TLS needs both --tls-cert and --tls-key.');
  const tls = {
    cert: readPem('--tls-cert', tlsCert),
    key: readPem('--tls-key', tlsKey),
    ca: tlsCa ? readPem('--tls-ca', tlsCa) : undefined,
    extraCa: extraAuthorities(),
  };
  try {
    createSecureContext(tls);
  } catch (error) {
    const { message } = error as Error;
    throw new PfkError('invalid_option', `--tls-cert and --tls-key cannot be used together: ${message}`);
  }
  return tls;
}

/** Reads the TLS files, and refuses to open a server to the network by oversight. */
export function accessOf(flags: AccessFlags & { host: string }): Access {
  const token = cleanToken(flags.token);
  if (!token && !flags.allowAnonymous && !isLoopback(flags.host)) {
    throw new PfkError(
      'invalid_option',
      `Refusing to listen on ${flags.host || 'every address'} with no token. Set PFK_TOKEN (or --token), or pass --allow-anonymous to let in anyone who can reach it.`,
    );
  }
  return { token, tls: tlsOf(flags) };
}
