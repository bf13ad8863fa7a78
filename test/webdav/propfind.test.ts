import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import {
  appPassword,
  ask,
  hrefsOf,
  lowerLimit,
  NEW_YEAR,
  plant,
  propertyOf,
  propsOf,
  set,
  statusOf,
  textsOf,
  update,
} from './support.ts';

onEachUpstream('PROPFIND', (stack) => {
  async function withTree() {
    const user = await stack().newUser();
    await plant(user.direct, '/c/deep/inner.bin');
    await user.dav.put('/c/front.html', 'hello', { 'x-oc-mtime': NEW_YEAR.seconds });
    await user.dav.send('PROPPATCH', '/c/front.html', {}, update(set('<Z:bigbox>Box type A</Z:bigbox>')));
    return user;
  }

  async function withCrowd() {
    const user = await stack().newUser();
    const data = await plant(user.direct, '/many/0');
    for (let index = 1; index < 20; index++) await user.direct.add(`/many/${index}`, data);
    return user;
  }

  test('RFC 4918 §9.1.3: named properties, with those found first', async () => {
    const { dav } = await withTree();
    const reply = await dav.propfind('/c/front.html', 0, ask('Z:Random', 'Z:bigbox', 'D:getcontentlength'));
    expect(propsOf(reply)).toEqual({
      200: { '{urn:z}bigbox': 'Box type A', getcontentlength: '5' },
      404: { '{urn:z}Random': '' },
    });
    expect(textsOf(reply, 'status')).toEqual(['HTTP/1.1 200 OK', 'HTTP/1.1 404 Not Found']);
    const minimal = await dav.propfind('/c/front.html', 0, ask('Z:Random'), { prefer: 'return=minimal' });
    expect(propsOf(minimal)).toEqual({ 200: {} });
  });

  test('RFC 4918 §9.1.4 to §9.1.6: propname, allprop and include', async () => {
    const { dav } = await withTree();
    const find = async (path, xml) => propsOf(await dav.propfind(path, 0, `<propfind xmlns="DAV:">${xml}</propfind>`));
    const all = await find('/c/front.html', '<allprop/>');
    expect(all).toEqual({
      200: {
        resourcetype: '',
        displayname: 'front.html',
        getcontentlength: '5',
        getcontenttype: 'text/html',
        getetag: (await dav.get('/c/front.html')).headers.etag,
        getlastmodified: NEW_YEAR.http,
        creationdate: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/),
        supportedlock: '',
        lockdiscovery: '',
        '{urn:z}bigbox': 'Box type A',
      },
    });
    expect(propsOf(await dav.propfind('/c/front.html', 0))).toEqual(all);
    const names = Object.fromEntries(Object.keys(all[200]).map((name) => [name, '']));
    expect(await find('/c/front.html', '<propname/>')).toEqual({ 200: names });
    const included = await find('/c', '<allprop/><include><quota-used-bytes/><supported-report-set/></include>');
    expect(included).toMatchObject({ 200: { 'quota-used-bytes': '69' }, 404: { 'supported-report-set': '' } });
    expect(included[200]).not.toHaveProperty('getcontentlength');
  });

  test('each depth lists the folder first, and no depth means infinity', async () => {
    const { dav } = await withTree();
    const hrefs = async (headers) => hrefsOf(await dav.send('PROPFIND', '/c', headers));
    expect(await hrefs({ depth: 0 })).toEqual(['/c/']);
    const [first, ...members] = await hrefs({ depth: 1 });
    expect([first, members.sort()]).toEqual(['/c/', ['/c/deep/', '/c/front.html']]);
    expect((await hrefs({})).sort()).toEqual(['/c/', '/c/deep/', '/c/deep/inner.bin', '/c/front.html']);
    expect(hrefsOf(await dav.propfind('/', 'infinity'))).toContain('/c/deep/inner.bin');
    expect(hrefsOf(await dav.propfind('/c/front.html', 1))).toEqual(['/c/front.html']);
    expect(await statusOf(dav.send('PROPFIND', '/c', { depth: 2 }))).toBe(400);
    expect(await statusOf(dav.propfind('/c/none'))).toBe(404);
  });

  test('a tree past the limit is refused, not cut short', async () => {
    const { dav } = await withTree();
    lowerLimit('treeEntries', 3);
    expect(await statusOf(dav.propfind('/c', 'infinity'))).toBe(207);
    for (const headers of [{}, { 'accept-encoding': 'gzip' }]) {
      const reply = await dav.propfind('/', 'infinity', undefined, headers);
      expect([reply.status, textsOf(reply, 'propfind-finite-depth')]).toEqual([403, ['']]);
    }
  });

  test('a slow walk is streamed, and past the limit it breaks off', async () => {
    const { dav } = await withCrowd();
    const large = update(set(`<Z:a>${'a'.repeat(60_000)}</Z:a>`));
    for (let index = 0; index < 20; index++) await dav.send('PROPPATCH', `/many/${index}`, {}, large);
    lowerLimit('treeHoldBackSeconds', 0);
    expect(hrefsOf(await dav.propfind('/many', 'infinity'))).toHaveLength(21);
    lowerLimit('treeEntries', 19);
    await expect(dav.propfind('/many', 'infinity')).rejects.toMatchObject({ code: 'ECONNRESET' });
  });

  test('hrefs keep the spelling of the request', async () => {
    const { dav, direct } = await stack().newUser();
    await plant(direct, '/й/a #?.txt');
    const reply = await dav.propfind('/й'.normalize('NFD'), 'infinity');
    expect(hrefsOf(reply)).toEqual(['/%D0%B8%CC%86/', '/%D0%B8%CC%86/a%20%23%3F.txt']);
  });

  test('a listing is compressed only where that is accepted', async () => {
    const { dav } = await withCrowd();
    const plain = await dav.propfind('/many', 1, undefined, { 'accept-encoding': 'gzip;q=0, br' });
    expect(hrefsOf(plain)).toHaveLength(21);
    for (const depth of [1, 1, 'infinity'] as const) {
      const packed = await dav.propfind('/many', depth, undefined, { 'accept-encoding': 'deflate, gzip' });
      expect(packed.headers['content-encoding']).toBe('gzip');
      expect(gunzipSync(packed.body).toString()).toBe(plain.text);
    }
  });

  test('a kept listing gives way to each change, and to each other view', async () => {
    const user = await withCrowd();
    const { dav } = user;
    const list = async () => [await dav.propfind('/many'), await dav.propfind('/many')][1];
    // Only an answer that was kept knows its length.
    expect((await list()).headers).toHaveProperty('content-length');
    await dav.put('/many/new', 'x');
    expect(hrefsOf(await list())).toContain('/many/new');
    await dav.send('PROPPATCH', '/many/3', {}, update(set('<Z:a>member</Z:a>')));
    await list();
    await dav.send('PROPPATCH', '/many', {}, update(set('<Z:a>folder</Z:a>')));
    expect(textsOf(await list(), '{urn:z}a')).toEqual(['folder', 'member']);
    const { token } = await dav.lock('/many/5');
    expect(textsOf(await list(), 'locktoken')).toEqual([token]);
    await dav.send('UNLOCK', '/many/5', { 'lock-token': `<${token}>` });
    expect(textsOf(await list(), 'locktoken')).toEqual([]);
    expect(textsOf(await dav.propfind('/many', 1, ask('D:getetag')), 'displayname')).toEqual([]);
    const reader = await appPassword(user, { right: 'read-only' });
    expect(textsOf(await reader.propfind('/many'), 'lockentry')).toEqual([]);
  });

  test('quota is true, and withheld inside a share', async () => {
    const owner = await stack().newUser();
    const { dav, direct } = await stack().newUser({ quotaBytes: 1000 });
    await direct.put('/own');
    await plant(owner.direct, '/shared/sub/theirs');
    await owner.direct.share('/shared', direct);
    expect(await propertyOf(dav, '/', 'D:quota-used-bytes')).toBe('64');
    expect(await propertyOf(dav, '/', 'D:quota-available-bytes')).toBe('936');
    expect(await propertyOf(dav, '/shared/sub', 'D:quota-available-bytes')).toBeUndefined();
  });

  test('the trash opens as a folder that offers no locks, and MOVE restores from it', async () => {
    const { dav, direct } = await stack().newUser();
    const data = await direct.put('/report.txt');
    await dav.delete('/report.txt');
    expect(await dav.names('/')).toEqual([]);
    const trash = await dav.propfind('/.tucha/trash');
    expect(textsOf(trash, 'lockentry')).toEqual([]);
    expect(await statusOf(dav.raw('MOVE', hrefsOf(trash)[1], { destination: '/back.txt' }))).toBe(201);
    expect(await direct.tree()).toEqual({ '/back.txt': data });
  });
});

test('a listing that Tucha fails is an error at every depth, never an empty folder', async () => {
  const stack = await ownStack('sandbox', { retrySeconds: 0 });
  const { dav, direct } = await stack.newUser();
  await plant(direct, '/a/b/file');
  stack.proxy.intercept = ({ fields }) => (fields.get('home') === '/a/b' ? 'refuse' : undefined);
  expect(await statusOf(dav.propfind('/a/b', 1))).toBe(503);
  expect(await statusOf(dav.propfind('/a', 'infinity'))).toBe(503);
});
