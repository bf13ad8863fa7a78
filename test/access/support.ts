import { expect } from 'vitest';
import { basic, DavClient } from '../support/dav-client.ts';

export const APP_PASSWORDS = '/.tucha/api/app-passwords';
export const MINUTE = 60_000;

export const postJson = (dav: DavClient, path: string, value: unknown) =>
  dav.raw('POST', path, { 'content-type': 'application/json' }, JSON.stringify(value));

export const statusOf = async (dav: DavClient, path = '/') => (await dav.propfind(path, 0)).status;

export const signedInAs = (dav: DavClient, email: string, password: string) =>
  dav.with({ authorization: basic(email, password) });

/** For a gateway that trusts loopback as its proxy. */
export const from = (dav: DavClient, address: string) => dav.with({ 'x-forwarded-for': address });

export async function newAppPassword(user: { dav: DavClient; email: string }, terms: object = {}) {
  const reply = await postJson(user.dav, APP_PASSWORDS, { name: 'NAS', ...terms });
  expect(reply.status, reply.text).toBe(201);
  const made = JSON.parse(reply.text);
  return { ...made, dav: signedInAs(user.dav, user.email, made.password) as DavClient };
}

export async function newLink(dav: DavClient, path: string) {
  const reply = await postJson(dav, '/.tucha/api/open-links', { path });
  expect(reply.status, reply.text).toBe(201);
  const { url } = JSON.parse(reply.text);
  // The link's folder, with no login.
  return { url, folder: new DavClient(url.slice(0, url.lastIndexOf('/'))) };
}
