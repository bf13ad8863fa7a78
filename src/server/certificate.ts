import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext } from 'node:tls';
import { UsageError } from '../usage-error.ts';

function read(setting: string, path: string): Buffer {
  try {
    const bytes = readFileSync(path);
    if (bytes.includes('-----BEGIN')) return bytes;
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    throw new UsageError(`Cannot read ${setting}, ${path} (${code}). Check the path and its permissions.`, { cause });
  }
  throw new UsageError(`${setting}, ${path}, is not a PEM file. Convert it with openssl.`);
}

/** Reads a certificate and its key. Throws unless they match, which they may not halfway through a renewal. */
export function readCertificate(certFile: string, keyFile: string): { cert: Buffer; key: Buffer } {
  const pair = { cert: read('DAV_TLS_CERT', certFile), key: read('DAV_TLS_KEY', keyFile) };
  try {
    createSecureContext(pair);
    if (new X509Certificate(pair.cert).checkPrivateKey(createPrivateKey(pair.key))) return pair;
    throw new Error('key values mismatch');
  } catch (cause) {
    const need = 'DAV_TLS_CERT must be a certificate chain, and DAV_TLS_KEY its private key, with no passphrase';
    throw new UsageError(`${need} (${(cause as Error).message}).`, { cause });
  }
}
