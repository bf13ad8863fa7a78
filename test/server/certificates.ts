import { generateKeyPairSync, randomInt, sign } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

// Node reads certificates but makes none, and `npm test` may not need openssl. This is the DER of RFC 5280, 4.1.
function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const { length } = body;
  const size = length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.from([tag, ...size]), body]);
}
const hex = (text: string) => Buffer.from(text, 'hex');
const sequence = (...parts: Buffer[]) => der(0x30, ...parts);
const inDays = (days: number) =>
  der(0x17, Buffer.from(new Date(Date.now() + days * 86_400_000).toISOString().replace(/^\d\d|[-:T]|\.\d+/g, '')));

const ECDSA_WITH_SHA256 = sequence(der(6, hex('2a8648ce3d040302')));
const COMMON_NAME = der(6, hex('550403'));
const ALTERNATIVE_NAMES = der(6, hex('551d11'));

/** Writes `cert.pem` and `key.pem`: a self-signed pair for localhost and 127.0.0.1 that ends in so many days. */
export function writeCertificate(folder: string, days = 90): { tlsCert: string; tlsKey: string; pem: string } {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const name = sequence(der(0x31, sequence(COMMON_NAME, der(0x0c, Buffer.from('localhost')))));
  const hosts = sequence(der(0x82, Buffer.from('localhost')), der(0x87, hex('7f000001')));
  const terms = sequence(
    der(0xa0, der(2, hex('02'))),
    der(2, Buffer.from([1, randomInt(256), randomInt(256)])),
    ECDSA_WITH_SHA256,
    name,
    sequence(inDays(-30), inDays(days)),
    name,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(0xa3, sequence(sequence(ALTERNATIVE_NAMES, der(4, hosts)))),
  );
  const signed = sequence(terms, ECDSA_WITH_SHA256, der(3, hex('00'), sign('sha256', terms, privateKey)));
  const lines = signed.toString('base64').match(/.{1,64}/g) as string[];
  const pem = ['-----BEGIN CERTIFICATE-----', ...lines, '-----END CERTIFICATE-----', ''].join('\n');
  const [tlsCert, tlsKey] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  writeFileSync(tlsCert, pem);
  writeFileSync(tlsKey, privateKey.export({ type: 'pkcs8', format: 'pem' }));
  return { tlsCert, tlsKey, pem };
}
