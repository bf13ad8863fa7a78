import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { expect, test } from 'vitest';
import { createGateway } from '../../src/gateway.ts';
import { tempFolder } from '../state/support.ts';
import { ownStack } from '../support/suite.ts';
import { writeCertificate } from './certificates.ts';
import { rawConnection, SOON } from './support.ts';

/** What a client that trusts only that certificate gets. */
async function fetchTrusting(ca, url, headers) {
  try {
    const [response] = await once(get(url, { ca, headers, agent: false }), 'response');
    return Buffer.concat(await response.toArray()).toString();
  } catch (error) {
    return error.code;
  }
}

test('HTTPS follows a renewal, and keeps the old pair while the files do not match', async () => {
  const folder = tempFolder();
  const { tlsCert, tlsKey, pem } = writeCertificate(folder);
  const stack = await ownStack('sandbox', { tlsCert, tlsKey });
  const { dav, direct } = await stack.newUser();
  await direct.put('/a.txt', Buffer.from('over TLS'));
  const read = (ca) => fetchTrusting(ca, dav.urlOf('/a.txt'), dav.headers);
  expect(await read(pem)).toBe('over TLS');

  const renewed = writeCertificate(tempFolder());
  writeFileSync(tlsCert, renewed.pem);
  await expect.poll(() => stack.logs.find((line) => line.level === 'error')?.reason, SOON).toMatch(/DAV_TLS_KEY/);
  expect(await read(pem)).toBe('over TLS');
  writeFileSync(tlsKey, readFileSync(renewed.tlsKey));
  await expect.poll(() => read(renewed.pem), SOON).toBe('over TLS');
  expect(await read(pem)).toBe('DEPTH_ZERO_SELF_SIGNED_CERT');
});

test('a client that never starts the handshake is dropped', async () => {
  const { tlsCert, tlsKey } = writeCertificate(tempFolder());
  const stack = await ownStack('sandbox', { tlsCert, tlsKey, idleSeconds: 0.3 });
  expect(await (await rawConnection(stack.gateway.url)).closed).toBe('');
});

test('a pair that cannot serve stops the start, and frees the data folder', async () => {
  const [one, other] = [writeCertificate(tempFolder()), writeCertificate(tempFolder())];
  const dataDir = tempFolder();
  const start = (tlsCert, tlsKey) => createGateway({ port: 0, logLevel: 'silent', dataDir, tlsCert, tlsKey });
  await expect(start(one.tlsCert, other.tlsKey)).rejects.toThrow(/DAV_TLS_KEY its private key/);
  await expect(start(one.tlsCert, `${one.tlsKey}.gone`)).rejects.toThrow(/Cannot read DAV_TLS_KEY.*ENOENT/);
  writeFileSync(other.tlsCert, Buffer.from([0x30, 0x82, 1, 0]));
  await expect(start(other.tlsCert, one.tlsKey)).rejects.toThrow(/DAV_TLS_CERT.*is not a PEM file/);
  await (await start(one.tlsCert, one.tlsKey)).close();
});
