import { SaxesParser } from 'saxes';
import { expect } from 'vitest';
import { png } from '../../http-api/picture.ts';
import { json } from '../../http-api/support.ts';
import { PAGE_LOAD } from '../../links/support.ts';
import { basic, DavClient, type Reply } from '../../support/dav-client.ts';
import type { Stack, User } from '../../support/stack.ts';

export const FORM = { 'content-type': 'application/x-www-form-urlencoded' };
export const SHARES = '/ocs/v2.php/apps/files_sharing/api/v1/shares';
export const PHOTO = png(300);

export interface Tag {
  /** With its prefix, as it was written. */
  name: string;
  /** As `{namespace}name`. */
  full: string;
  text: string;
  children: Tag[];
}

export function parse({ text }: Pick<Reply, 'text'>): Tag {
  const open: Tag[] = [{ name: '', full: '', text: '', children: [] }];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ name, uri, local }) => {
    const tag = { name, full: `{${uri}}${local}`, text: '', children: [] };
    open.at(-1).children.push(tag);
    open.push(tag);
  });
  parser.on('text', (content) => {
    open.at(-1).text += content;
  });
  parser.on('closetag', () => open.pop());
  parser.write(text).close();
  return open[0];
}

/** The first element down a line of names, each with its prefix or its namespace. */
export function at(tag: Tag | undefined, ...names: string[]): Tag | undefined {
  return names.reduce((parent, name) => parent?.children.find((one) => one.name === name || one.full === name), tag);
}

export interface Phone {
  readonly user: User;
  /** At the server address that the login flow gave, with the app password. */
  readonly app: DavClient;
  readonly id: string;
  /** The path of the user's files, below the server address. */
  readonly files: string;
}

/** The login flow: the user allows it in a browser, and `poll` is how the app collects its password. */
export async function signIn(
  stack: Stack,
  userAgent: string,
  poll: (stranger: DavClient, target: string, token: string) => Promise<Reply>,
  settings?: Parameters<Stack['newUser']>[0],
): Promise<Phone> {
  const user = await stack.newUser(settings);
  const { url } = stack.gateway;
  const stranger = new DavClient(() => stack.gateway.url, undefined, {
    'user-agent': 'The phone’s name'.replace('’', "'"),
  });
  const begun = await json(stranger.send('POST', '/index.php/login/v2'));
  const collect = () => poll(stranger, begun.poll.endpoint.slice(url.length), begun.poll.token);
  expect((await collect()).status).toBe(404);
  await user.dav.raw('POST', `${begun.login.slice(url.length)}?answer=allow`, { ...PAGE_LOAD, ...FORM }, '');
  const { server, loginName, appPassword } = await json(collect());
  expect([server, loginName]).toEqual([url, user.email]);
  const app = stranger.with({
    'user-agent': userAgent,
    authorization: basic(loginName, appPassword),
    'ocs-apirequest': 'true',
  });
  const { id } = (await json(app.raw('GET', '/ocs/v2.php/cloud/user?format=json'))).ocs.data;
  return { user, app, id, files: `/remote.php/dav/files/${id}` };
}

export function searchBody(select: string, scope: string, where: string, more = ''): string {
  const namespaces = 'xmlns:d="DAV:" xmlns:oc="http://owncloud.org/ns" xmlns:nc="http://nextcloud.org/ns"';
  const from = `<d:from><d:scope><d:href>${scope}</d:href><d:depth>infinity</d:depth></d:scope></d:from>`;
  return `<?xml version="1.0"?><d:searchrequest ${namespaces}><d:basicsearch><d:select><d:prop>${select}</d:prop></d:select>
    ${from}<d:where>${where}</d:where>${more}</d:basicsearch></d:searchrequest>`;
}

export const compare = (operator: string, property: string, literal: string | number) =>
  `<d:${operator}><d:prop><${property}/></d:prop><d:literal>${literal}</d:literal></d:${operator}>`;

export const IS_MEDIA = `<d:or>${['image/%', 'video/%'].map((type) => compare('like', 'd:getcontenttype', type)).join('')}</d:or>`;

export const latestFirst = (most: number) =>
  `<d:orderby><d:order><d:prop><d:getlastmodified/></d:prop><d:descending/></d:order></d:orderby>
  <d:limit><d:nresults>${most}</d:nresults></d:limit>`;

/** Three pieces of media a day apart, the latest last, and a document that is later still. */
export async function seedMedia({ dav }: User): Promise<void> {
  await dav.mkcol('/Фото');
  for (const [day, path] of ['/Фото/sea & sun.png', '/clip.mp4', '/Фото/cake.png', '/Фото/notes.txt'].entries())
    await dav.put(path, PHOTO, { 'x-oc-mtime': 1_700_000_000 + day * 86_400 });
}
