import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { digestOf, NEW_YEAR, propertyOf, sendRaw, statusOf } from './support.ts';

const bytes = (text: string) => Buffer.from(text);

onEachUpstream('PUT, MKCOL, DELETE, COPY and MOVE', (stack) => {
  async function withTree() {
    const user = await stack().newUser();
    await user.dav.mkcol('/d');
    await user.dav.put('/d/in', 'in');
    await user.dav.put('/f', 'f');
    return user;
  }
  const TREE = { '/d': null, '/d/in': bytes('in'), '/f': bytes('f') };

  test('a refused request changes nothing', async () => {
    const { dav, direct } = await withTree();
    for (const [status, method, path, headers, body] of [
      [405, 'PUT', '/d', {}, 'x'],
      [405, 'PUT', '/', {}, 'x'],
      [409, 'PUT', '/none/f', {}, 'x'],
      [409, 'PUT', '/f/below', {}, 'x'],
      [400, 'PUT', '/f', { 'content-range': 'bytes 0-0/9' }, 'x'],
      [400, 'PUT', '/f-chunking-1-2-0', { 'oc-chunked': 1 }, 'x'],
      [400, 'PUT', '/f', { 'x-oc-mtime': 'today' }, 'x'],
      [400, 'PUT', '/f', { 'x-oc-mtime': '9'.repeat(20) }, 'x'],
      [400, 'PUT', '/f', { 'oc-checksum': 'SHA1:abc' }, 'x'],
      [400, 'PUT', '/f', { 'oc-checksum': `SHA1:${digestOf('sha1', 'y')}` }, 'x'],
      [400, 'PUT', '/f', { 'oc-checksum': `MD5:${digestOf('md5', 'y')}` }, 'x'],
      [400, 'PUT', '/f', { 'x-expected-entity-length': 2 }, [bytes('x')]],
      [400, 'PUT', '/f', { 'x-expected-entity-length': 1 }, [bytes('xx')]],
      [400, 'PUT', '/f', { 'x-expected-entity-length': 2 }, ''],
      [412, 'PUT', '/f', { 'if-none-match': '*' }, 'x'],
      [412, 'PUT', '/f', { 'if-match': '"other"' }, 'x'],
      [412, 'PUT', '/new', { 'if-match': '*' }, 'x'],
      [405, 'POST', '/f', {}, 'x'],
      [405, 'PATCH', '/f', {}, 'x'],
      [405, 'MKCOL', '/d'],
      [405, 'MKCOL', '/f'],
      [405, 'MKCOL', '/'],
      [409, 'MKCOL', '/none/d'],
      [415, 'MKCOL', '/new', {}, '<x/>'],
      [415, 'MKCOL', '/new', {}, [bytes('<x/>')]],
      [404, 'DELETE', '/none'],
      [404, 'DELETE', '/d/#fragment'],
      [403, 'DELETE', '/'],
      [400, 'DELETE', '/d', { depth: 0 }],
      [412, 'DELETE', '/f', { 'if-match': '"other"' }],
      [400, 'MOVE', '/d', { destination: '/e', depth: 0 }],
      [400, 'COPY', '/d', { destination: '/e', depth: 1 }],
      ...['COPY', 'MOVE'].flatMap((verb) => [
        [400, verb, '/f'],
        [400, verb, '/f', { destination: 'relative' }],
        [400, verb, '/f', { destination: '/d/in?x' }],
        [400, verb, '/f', { destination: '/d/%2e%2e/g' }],
        [400, verb, '/f', { destination: '/g', overwrite: 'maybe' }],
        [502, verb, '/f', { destination: 'http://elsewhere.invalid/g' }],
        [403, verb, '/f', { destination: '/f' }],
        [403, verb, '/d', { destination: '/d/inside' }],
        [403, verb, '/d/in', { destination: '/d' }],
        [403, verb, '/f', { destination: '/.tucha/trash/f' }],
        [404, verb, '/none', { destination: '/f' }],
        [409, verb, '/f', { destination: '/none/g' }],
        [412, verb, '/f', { destination: '/d/in', overwrite: 'F' }],
        [412, verb, '/f', { destination: '/g', 'if-match': '"other"' }],
      ]),
    ]) {
      const reply = await dav.raw(method, path, headers, body);
      expect.soft(reply.status, `${method} ${path} ${JSON.stringify(headers)}: ${reply.text}`).toBe(status);
      if (status === 405) expect(reply.headers.allow.split(', ')).not.toContain(method);
    }
    expect(await direct.tree()).toEqual(TREE);
  });

  test.each([
    ['§9.8.6 COPY overwrites', 'copy', '/f', '/d/in', {}, 204, { ...TREE, '/d/in': bytes('f') }],
    ['§9.8.8 COPY of a folder', 'copy', '/d/', '/e/', {}, 201, { ...TREE, '/e': null, '/e/in': bytes('in') }],
    ['§9.8.3 COPY with Depth 0', 'copy', '/d', '/e', { depth: 0 }, 201, { ...TREE, '/e': null }],
    ['§9.9.3 MOVE over a folder', 'move', '/f', '/d', {}, 204, { '/d': bytes('f') }],
    ['§9.9.5 MOVE', 'move', '/f', '/F', { depth: 0 }, 201, { '/d': null, '/d/in': bytes('in'), '/F': bytes('f') }],
  ])('RFC 4918 %s', async (_, verb, from, to, headers, status, tree) => {
    const { dav, direct } = await withTree();
    expect(await statusOf(dav[verb](from, to, headers))).toBe(status);
    expect(await direct.tree()).toEqual(tree);
  });

  test('a destination may have the scheme and port of a proxy, and a time', async () => {
    const { dav } = await withTree();
    const headers = { destination: 'https://127.0.0.1/a%20b+%D1%8F', 'x-oc-mtime': NEW_YEAR.seconds };
    expect(await dav.send('MOVE', '/f', headers)).toMatchObject({ status: 201, headers: { 'x-oc-mtime': 'accepted' } });
    expect(await propertyOf(dav, '/a b+я', 'D:getlastmodified')).toBe(NEW_YEAR.http);
  });

  test('a checksum is kept, and the ETag of a PUT opens the next', async () => {
    const { dav } = await stack().newUser();
    const data = randomBytes(100);
    const md5 = digestOf('md5', data);
    const { etag } = (await dav.put('/f', data, { 'oc-checksum': `ADLER32:1 md5:${md5.toUpperCase()}` })).headers;
    expect(await propertyOf(dav, '/f', 'oc:checksums')).toContain(`MD5:${md5}`);
    expect(await propertyOf(dav, '/f', 'D:getetag')).toBe(etag);
    const writes = await Promise.all(
      ['a', 'b', 'c'].map((text) => statusOf(dav.put('/f', text, { 'if-match': etag }))),
    );
    expect(writes.sort()).toEqual([204, 412, 412]);
  });

  test('a refusal comes in place of 100 Continue', async () => {
    const { dav } = await stack().newUser({ quotaBytes: 1000 });
    const answer = (path, size) =>
      sendRaw(dav, `PUT ${path}`, { expect: '100-continue', 'content-length': size }).status;
    expect([await answer('/none/f', 5), await answer('/f', 50_000_000), await answer('/f', 5)]).toEqual([
      409, 507, 100,
    ]);
  });
});
