import { expect } from 'vitest';
import type { DavClient } from '../support/dav-client.ts';
import type { Client } from '../support/direct-client.ts';
import { postJson } from './support.ts';

export const SET_PROPERTY =
  '<propertyupdate xmlns="DAV:"><set><prop><a xmlns="urn:test">1</a></prop></set></propertyupdate>';

/** Tries every kind of change with a client that sees `/file` and may only read. */
export async function expectNoChanges(dav: DavClient, direct: Client) {
  const before = await direct.tree();
  const replies = {
    replace: await dav.put('/file', 'other'),
    create: await dav.put('/new', 'new'),
    attach: await dav.raw('PUT', `/new?t=hash&hash=${'61'.padEnd(40, '0')}&size=1`),
    mkcol: await dav.mkcol('/folder'),
    delete: await dav.delete('/file'),
    move: await dav.move('/file', '/moved'),
    copy: await dav.copy('/file', '/copy'),
    proppatch: await dav.send('PROPPATCH', '/file', {}, SET_PROPERTY),
    lock: await dav.lock('/file'),
    lockNew: await dav.lock('/new'),
    repair: await dav.raw('POST', '/?t=check&repair=true'),
    emptyTrash: await dav.delete('/.tucha/api/trash'),
    publish: await postJson(dav, '/.tucha/api/links', { path: '/file' }),
    share: await postJson(dav, '/.tucha/api/members', { path: '/', email: 'guest@example.com', access: 'read-only' }),
  };
  const allowed = Object.entries(replies).filter(([, { status }]) => status !== 403);
  expect(allowed.map(([change, { status, text }]) => `${change}: ${status} ${text}`)).toEqual([]);
  expect(await direct.tree()).toEqual(before);
}
