import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const NEW_KEY = '-new -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes'.split(' ');

/**
 * Makes a certificate in `folder`, signed `by` an earlier one or else by itself. `names` is its subjectAltName, and
 * one without any is an authority. It has expired if `days` is negative.
 */
export function makeCertificate(folder, name, { by, names, days = 1 } = {}) {
  const [certFile, keyFile] = ['crt', 'key'].map((ending) => join(folder, `${name}.${ending}`));
  const openssl = (args, input) => execFileSync('openssl', args, { input, stdio: 'pipe' });
  const extension = names ? `subjectAltName=${names}` : 'basicConstraints=critical,CA:TRUE';
  const request = openssl([
    'req',
    ...NEW_KEY,
    '-subj',
    `/CN=${name}`,
    '-addext',
    extension,
    '-keyout',
    keyFile,
  ]);
  const signer = by ? ['-CA', by.certFile, '-CAkey', by.keyFile] : ['-key', keyFile];
  openssl(
    ['x509', '-req', '-copy_extensions', 'copy', '-days', `${days}`, ...signer, '-out', certFile],
    request,
  );
  return { certFile, keyFile, cert: readFileSync(certFile), key: readFileSync(keyFile) };
}
