import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { DavClient } from '../support/dav-client.ts';
import type { Stack, User } from '../support/stack.ts';

export const SYNC = '/.tucha/sync';
const ASKED = ['id', 'fileid', 'permissions', 'size', 'data-fingerprint'];
const BODY = `<propfind xmlns="DAV:" xmlns:oc="http://owncloud.org/ns"><prop><getetag/>${ASKED.map((name) => `<oc:${name}/>`).join('')}</prop></propfind>`;

/** The account's files, as Nextcloud's client asks for them. */
export function synced({ dav }: Pick<User, 'dav'>): DavClient {
  const headers = { ...dav.headers, 'user-agent': 'Mozilla/5.0 (Linux) mirall/3.7.3' };
  return new DavClient(() => dav.urlOf(`${SYNC}/remote.php/dav/files/me`), undefined, headers);
}

/** The properties of each entry, by its path below the one that was asked for. */
export async function look(
  dav: DavClient,
  path: string,
  depth: 0 | 1 | 'infinity' = 'infinity',
): Promise<Record<string, Record<string, string>>> {
  const { status, text } = await dav.propfind(path, depth, BODY);
  expect(status, text).toBe(207);
  const responses = text.split('<d:response>').slice(1);
  const hrefOf = (xml: string) => decodeURIComponent(/<d:href>([^<]*?)\/?</.exec(xml)[1]);
  return Object.fromEntries(
    responses.map((xml) => [
      hrefOf(xml).slice(hrefOf(responses[0]).length) || '/',
      Object.fromEntries(
        [...xml.matchAll(/<(?:\w+:)?([\w-]+)[^<>]*>([^<]+)</g)].map(([, name, value]) => [name, value]),
      ),
    ]),
  );
}

export async function valuesOf(name: string, ...args: Parameters<typeof look>): Promise<Record<string, string>> {
  return Object.fromEntries(Object.entries(await look(...args)).map(([path, properties]) => [path, properties[name]]));
}

export async function etagOf(dav: DavClient, path = '/'): Promise<string> {
  return (await look(dav, path, 0))['/'].getetag;
}

/** Tucha's times are whole seconds. */
export function nextSecond(): Promise<void> {
  return sleep(1010 - (Date.now() % 1000));
}

const ROOT_QUERY = '<propfind xmlns="DAV:"><prop><data-fingerprint xmlns="http://owncloud.org/ns"/></prop></propfind>';

/** A client that has seen everything, in a sync that has just begun. */
export async function beginSync(user) {
  await listAll(await openSync(user), '/');
  return openSync(user);
}

/** The request with which a sync begins. */
export async function openSync(user, folder = '/') {
  const { headers } = await synced(user).propfind(folder, 1, ROOT_QUERY);
  return synced(user).with({ cookie: String(headers['set-cookie']).split(';')[0] });
}

/** Folder by folder, as a sync client lists. */
export async function listAll(dav: DavClient, path: string): Promise<void> {
  const { text } = await dav.propfind(path, 1, '<propfind xmlns="DAV:"><prop><getetag/></prop></propfind>');
  for (const [, name] of [...text.matchAll(/([^/<]+)\/<\/d:href>/g)].slice(1))
    await listAll(dav, `${path.replace(/\/$/, '')}/${decodeURIComponent(name)}`);
}

/** While `work` runs, the gateway's database takes no changes. */
export async function whileDatabaseRefuses<Result>({ dataDir }: Stack, work: () => Promise<Result>): Promise<Result> {
  const database = openSqlite(join(dataDir, 'state.db'));
  database.exec("create trigger refuse before insert on changes begin select raise(fail, 'full'); end");
  try {
    return await work();
  } finally {
    database.exec('drop trigger refuse');
    database.close();
  }
}
