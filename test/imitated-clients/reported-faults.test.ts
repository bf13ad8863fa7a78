import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import {
  appPassword,
  ask,
  EXPLORER,
  FINDER,
  hrefsOf,
  NEW_YEAR,
  plant,
  propertyOf,
  propsOf,
  sendRaw,
  set,
  statusOf,
  textsOf,
  update,
  WORD,
} from '../webdav/support.ts';

const MiB = 2 ** 20;
const unlock = (dav, path, token) => statusOf(dav.send('UNLOCK', path, { 'lock-token': `<${token}>` }));

// Each is a fault that was reported against another server.
onEachUpstream('known faults of WebDAV servers', (stack) => {
  test('Strongbox: an interrupted upload leaves the good file', async () => {
    const { dav, email } = await stack().newUser();
    const body = randomBytes(1000);
    const { etag } = (await dav.put('/db.kdbx', body)).headers;
    const { socket, sent } = sendRaw(dav, 'PUT /db.kdbx', { 'content-length': 2_381_775 }, randomBytes(2_277_376));
    await sent;
    socket.end();
    await expect
      .poll(() => stack().logs.filter(({ user, method }) => user === email && method === 'PUT'), { timeout: 20_000 })
      .toHaveLength(2);
    expect(await dav.get('/db.kdbx')).toMatchObject({ body, headers: { etag } });
  });

  test('Finder: a chunked upload is stored whole', async () => {
    const dav = (await stack().newUser()).dav.with(FINDER);
    const data = randomBytes(4 * MiB);
    expect(await statusOf(dav.put('/a.bin', ''))).toBe(201);
    const { token } = await dav.lock('/a.bin', { depth: 0 });
    const headers = { 'x-expected-entity-length': data.length, if: `(<${token}>)` };
    expect(await statusOf(dav.put('/a.bin', [data.subarray(0, MiB), data.subarray(MiB)], headers))).toBe(204);
    expect(await unlock(dav, '/a.bin', token)).toBe(204);
    expect((await dav.get('/a.bin')).body.equals(data)).toBe(true);
  });

  test('Word: saving through a temporary file leaves no lock', async () => {
    const dav = (await stack().newUser()).dav.with(EXPLORER);
    await dav.put('/d.docx', 'old');
    const { token } = await dav.lock('/d.docx');
    await dav.put('/new.tmp', 'new');
    expect(await statusOf(dav.move('/d.docx', '/old.tmp', { if: `(<${token}>)` }))).toBe(201);
    expect(await statusOf(dav.move('/new.tmp', '/d.docx'))).toBe(201);
    expect(await statusOf(dav.delete('/old.tmp'))).toBe(204);
    expect([(await dav.get('/d.docx')).text, await statusOf(dav.lock('/d.docx'))]).toEqual(['new', 200]);
  });

  test('Hyper Backup: an empty file can be created', async () => {
    const { dav } = await stack().newUser();
    expect(await statusOf(dav.put('/synobkpinfo.db', ''))).toBe(201);
    expect(await propertyOf(dav, '/synobkpinfo.db', 'D:getcontentlength')).toBe('0');
    expect(await dav.get('/synobkpinfo.db', { range: 'bytes=0-' })).toMatchObject({ status: 200, text: '' });
    expect(await statusOf(dav.put('/synobkpinfo.db', 'real'))).toBe(204);
    expect((await dav.get('/synobkpinfo.db')).text).toBe('real');
    expect(await statusOf(dav.delete('/synobkpinfo.db'))).toBe(204);
  });

  test('macOS: a decomposed name finds the composed one', async () => {
    const { dav } = await stack().newUser();
    await dav.raw('PUT', '/%C3%A4.txt', {}, 'one');
    expect((await dav.raw('GET', '/a%CC%88.txt')).text).toBe('one');
    expect(await statusOf(dav.raw('PUT', '/a%CC%88.txt', {}, 'two'))).toBe(204);
    expect(await dav.names('/')).toEqual(['ä.txt']);
  });

  test('gvfs: an ampersand is escaped in the name and encoded in the href', async () => {
    const { dav } = await stack().newUser();
    await dav.put('/This & that', 'x');
    const listing = await dav.propfind('/');
    expect(propsOf(listing, 1)[200].displayname).toBe('This & that');
    expect((await dav.raw('GET', hrefsOf(listing)[1])).text).toBe('x');
  });

  test('Word 2016: the token may come in Lock-Token, from its holder only', async () => {
    const [owner, guest] = [await stack().newUser(), await stack().newUser()];
    await plant(owner.direct, '/s/d.docx');
    await owner.direct.share('/s', guest.direct);
    const headers = { ...WORD, 'lock-token': `<${(await owner.dav.lock('/s/d.docx')).token}>` };
    expect(await statusOf(owner.dav.put('/s/d.docx', 'x', { 'lock-token': '<opaquelocktoken:other>' }))).toBe(423);
    expect(await statusOf(guest.dav.put('/s/d.docx', 'x', headers))).toBe(423);
    expect(await statusOf(owner.dav.put('/s/d.docx', 'x', headers))).toBe(204);
  });

  test('LibreOffice: locks are granted where they are advertised, and only there', async () => {
    const user = await stack().newUser();
    await user.dav.put('/e.odt', 'x');
    const reader = await appPassword(user, { right: 'read-only' });
    const offers = async (dav) => textsOf(await dav.propfind('/e.odt', 0, ask('D:supportedlock')), 'lockentry').length;
    expect([await offers(reader), await statusOf(reader.lock('/e.odt'))]).toEqual([0, 403]);
    expect(await offers(user.dav)).toBe(2);
    for (const [path, status] of Object.entries({ '/e.odt': 200, '/new.odt': 201 })) {
      const reply = await user.dav.lock(path, { depth: 0, timeout: 'Second-180' });
      expect([reply.status, textsOf(reply, 'locktoken')]).toEqual([status, [reply.token]]);
    }
  });

  test('Joplin: a malformed If-None-Match matches nothing', async () => {
    const dav = (await stack().newUser()).dav.with({ 'if-none-match': 'JoplinIgnore-74610' });
    const replies = [await dav.put('/n.md', 'x'), await dav.propfind('/n.md'), await dav.delete('/n.md')];
    expect(replies.map(({ status }) => status)).toEqual([201, 207, 204]);
  });

  test('Explorer: its timestamps are applied', async () => {
    const dav = (await stack().newUser()).dav.with(EXPLORER);
    await dav.put('/f', '');
    const { token } = await dav.lock('/f');
    const holder = dav.with({ if: `(<${token}>)` });
    const times = update(set(`<W:Win32LastModifiedTime>${NEW_YEAR.http}</W:Win32LastModifiedTime>`));
    await holder.send('PROPPATCH', '/f', {}, times);
    await holder.put('/f', 'content');
    expect(Object.keys(propsOf(await holder.send('PROPPATCH', '/f', {}, times)))).toEqual(['200']);
    await unlock(dav, '/f', token);
    expect(propsOf(await dav.propfind('/'), 1)[200].getlastmodified).toBe(NEW_YEAR.http);
  });

  test('rclone: X-OC-Mtime outlives the caches', async () => {
    const { dav } = await stack().newUser();
    const reply = await dav.put('/f', 'x', { 'x-oc-mtime': NEW_YEAR.seconds });
    expect(reply).toMatchObject({ status: 201, headers: { 'x-oc-mtime': 'accepted' } });
    await stack().restart();
    expect(await propertyOf(dav, '/f', 'D:getlastmodified')).toBe(NEW_YEAR.http);
    expect((await dav.send('HEAD', '/f')).headers['last-modified']).toBe(NEW_YEAR.http);
  });

  test('Cloud Sync: Tucha is fed while the body arrives, and a retry is not locked out', async () => {
    const { dav } = await stack().newUser();
    const data = randomBytes(20 * MiB);
    const first = stack().proxy.calls.length;
    const { socket } = sendRaw(dav, 'PUT /big', { 'content-length': data.length }, data.subarray(0, -1));
    const forwarded = () =>
      Math.max(
        0,
        ...stack()
          .proxy.calls.slice(first)
          .map(({ sent }) => sent),
      );
    await expect.poll(forwarded, { timeout: 20_000 }).toBeGreaterThan(MiB);
    socket.destroy();
    expect(await statusOf(dav.put('/big', data))).toBe(201);
  });

  test('Finder: it alone gets no quota', async () => {
    const { dav } = await stack().newUser({ quotaBytes: 1000 });
    const body = ask('D:quota-available-bytes', 'D:quota-used-bytes', 'D:quota', 'D:quotaused');
    expect(Object.keys(propsOf(await dav.propfind('/', 0, body, FINDER)))).toEqual(['404']);
    const others = propsOf(await dav.propfind('/', 0, body));
    expect(others[200]).toEqual({ 'quota-available-bytes': '1000', 'quota-used-bytes': '0' });
  });
});

test('Explorer: OPTIONS is answered at the root and at the prefix', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { prefix: '/share' });
  const { direct } = await stack.newUser();
  const site = new URL(stack.gateway.url).origin;
  for (const path of ['/', '/share']) {
    const headers = { dav: '1, 2, 3', 'ms-author-via': 'DAV', allow: expect.stringContaining('LOCK') };
    expect(await new DavClient(site).send('OPTIONS', path, EXPLORER)).toMatchObject({ status: 200, headers });
  }
  const dav = new DavClient(site, direct, EXPLORER);
  await dav.put('/share/f', 'x');
  expect(await statusOf(dav.move('/share/f', '/outside'))).toBe(502);
  expect(await statusOf(dav.move('/share/f', '/share/g'))).toBe(201);
  expect(hrefsOf(await dav.propfind('/share'))).toEqual(['/share/', '/share/g']);
});

test('rclone: an upload may take longer than the idle time', async () => {
  const { dav } = await (await ownStack(BEST_UPSTREAM, { idleSeconds: 2 })).newUser();
  async function* slowly() {
    for (let index = 0; index < 25; index++) yield await sleep(100, Buffer.from('x'));
  }
  expect(await statusOf(dav.put('/slow', slowly()))).toBe(201);
  expect((await dav.get('/slow')).text).toBe('x'.repeat(25));
});

test('Explorer: 3,000 files fit in its 1,000,000 bytes', async () => {
  const { dav, direct } = await (await ownStack('sandbox')).newUser();
  const data = randomBytes(1000);
  await direct.upload(data);
  for (let index = 0; index < 3000; index++) await direct.add(`/Photos/IMG_${1000 + index}.jpg`, data);
  const listing = await dav.propfind('/Photos', 1, undefined, EXPLORER);
  expect(hrefsOf(listing)).toHaveLength(3001);
  expect(listing.body.length).toBeLessThan(1_000_000);
}, 120_000);
