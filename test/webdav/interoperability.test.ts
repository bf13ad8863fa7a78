import { createHash, randomBytes } from 'node:crypto';
import { connect } from 'node:net';
import { text as textOf } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { newLink } from '../access/support.ts';
import { userWith } from '../faults/support/fixtures.ts';
import { encodePath } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';

const VAULT = 'https://vault.example.test';
const CHECKSUMS = '<propfind xmlns="DAV:"><prop><checksums xmlns="http://owncloud.org/ns"/></prop></propfind>';

const sha1Of = (data: Buffer) => createHash('sha1').update(data).digest('hex');
const hrefsIn = (xml: string) => [...xml.matchAll(/<d:href>([^<]*)</g)].map(([, href]) => href);
const linksIn = (html: string) =>
  [...html.matchAll(/<a href="([^"]*)"/g)].map(([, href]) => decodeURIComponent(href)).sort();

onEachUpstream(
  'what ordinary clients need',
  (stack) => {
    /** Sends the bytes, closes its half of the connection, and reads to the end. */
    const sendRaw = (request: string) =>
      textOf(connect(Number(new URL(stack().gateway.url).port), '127.0.0.1').end(request));

    test.each(['*/*', 'text/html'])("a folder's page links each member (Accept: %s)", async (accept) => {
      const { dav } = await userWith(stack(), '/m/a.txt', `/m/"<b>' & 100%`, '/m/sub/b');
      const expected = [`/m/"<b>' & 100%`, '/m/a.txt', '/m/sub/'];
      for (const path of ['/m/', '/m']) expect(linksIn((await dav.get(path, { accept })).text)).toEqual(expected);
      const { text } = await dav.get('/m/', { accept });
      expect(text).not.toContain('<b>');
      if (accept === '*/*') expect(text.match(/(href|src)=/g)).toHaveLength(3);
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'folder' ? 'refuse' : undefined);
      expect((await dav.get('/m/sub/', { accept })).status).toBe(503);
    });

    test('a link to a file lists no folder that has taken its name', async () => {
      const { dav } = await userWith(stack(), '/doc');
      const { folder } = await newLink(dav, '/doc');
      await dav.delete('/doc');
      await dav.mkcol('/doc');
      await dav.put('/doc/secret', 'secret');
      expect((await folder.get('/doc')).status).toBe(403);
    });

    test.each([
      ['adds a file', (direct) => direct.put('/ext/new')],
      ['replaces a file', (direct) => direct.put('/ext/a')],
      ['removes a file', (direct) => direct.post('file/remove', { home: '/ext/a' })],
      ['renames a folder', (direct) => direct.post('file/rename', { home: '/ext/sub', name: 'other' })],
    ])("a folder's date and ETag move when another client %s, and not otherwise", async (_, change) => {
      const { dav, direct } = await userWith(stack(), '/ext/a', '/ext/sub/b');
      const look = async (depth) => {
        const { text } = await dav.propfind('/ext/', depth);
        return ['getetag', 'getlastmodified'].map((name) => new RegExp(`<d:${name}>([^<]+)`).exec(text)?.[1]);
      };
      const before = await look(1);
      expect([await look(1), await look(0)]).toEqual([before, before]);
      await change(direct);
      await dav.get('/ext/a');
      const after = await look(1);
      expect(after.filter((value, at) => value === before[at])).toEqual([]);
      expect(await look(0)).toEqual(after);
      await dav.put('/ext/ours', 'ours');
      const [etag] = await look(0);
      expect(etag).not.toBe(after[0]);
      expect((await dav.delete('/ext', { 'if-match': after[0] })).status).toBe(412);
      expect((await dav.delete('/ext', { 'if-match': etag })).status).toBe(204);
    });

    test('an extension and a listed origin may write, and no other site or form', async () => {
      const { dav } = await stack().newUser();
      const put = async (origin) => (await dav.put('/a', 'a', { origin })).status;
      const origins = [
        'chrome-extension://abcdefghijklmnop',
        'moz-extension://1-2',
        VAULT,
        `${VAULT}.evil.test`,
        'null',
      ];
      const statuses = [];
      for (const origin of origins) statuses.push(await put(origin));
      expect(statuses).toEqual([201, 204, 204, 403, 403]);
      expect((await dav.raw('POST', '/?t=check', { origin: origins[0], 'content-type': 'text/plain' })).status).toBe(
        403,
      );
    });

    test('only a listed origin gets a grant, and none for a remembered login', async () => {
      const { dav } = await userWith(stack(), '/db.kdbx');
      const asking = {
        'access-control-request-method': 'PUT',
        'access-control-request-headers': 'authorization,if-match',
      };
      const { headers } = await dav
        .with({ authorization: '' })
        .send('OPTIONS', '/db.kdbx', { origin: VAULT, ...asking });
      expect(headers).toMatchObject({
        'access-control-allow-origin': VAULT,
        'access-control-allow-methods': expect.stringContaining('MOVE'),
        'access-control-allow-headers': 'authorization,if-match',
      });
      expect(headers['access-control-allow-credentials']).toBeUndefined();
      const refused = await dav.with({ authorization: 'Bearer' }).get('/db.kdbx', { origin: VAULT });
      expect([refused.status, refused.headers['access-control-allow-origin']]).toEqual([401, VAULT]);
      const other = await dav.send('OPTIONS', '/', { origin: 'https://other.test', ...asking });
      expect(Object.keys(other.headers).filter((name) => name.startsWith('access-control'))).toEqual([]);
    });

    test('a download asks proxies to leave it alone', async () => {
      const { dav } = await userWith(stack(), '/a');
      expect((await dav.get('/a')).headers['cache-control']).toContain('no-transform');
    });

    test('an encoded body is refused, and the old file stays', async () => {
      const { dav, tree } = await userWith(stack(), '/a');
      await dav.mkcol('/.tucha/dav/uploads/me/1');
      for (const path of ['/a', '/.tucha/dav/uploads/me/1/1']) {
        expect((await dav.put(path, gzipSync('new'), { 'content-encoding': 'gzip' })).status).toBe(415);
      }
      expect((await dav.put('/a', [gzipSync('new')], { 'transfer-encoding': 'gzip, chunked' })).status).toBe(415);
      expect((await dav.get('/a')).body).toEqual(tree['/a']);
      expect((await dav.put('/a', 'new', { 'content-encoding': 'UTF-8' })).status).toBe(204);
    });

    test('hrefs begin as the request spelled them, where that is safe', async () => {
      const { dav } = await userWith(stack(), '/Doe, Ann & Я/notes/a,b', '/100%/a');
      const spelled = '/Doe,%20Ann%20&%20%d0%af/notes/';
      const escaped = spelled.replace('&', '&amp;');
      expect(hrefsIn((await dav.raw('PROPFIND', spelled, { depth: 1 })).text)).toEqual([escaped, `${escaped}a%2Cb`]);
      for (const unsafe of ['/100%/', '//100%25/', '/./100%25']) {
        expect(hrefsIn((await dav.raw('PROPFIND', unsafe, { depth: 0 })).text)).toEqual([encodePath('/100%/')]);
      }
    });

    test('a checksum is there for a small or a piped upload, and one that was computed is kept', async () => {
      const { dav, tree } = await userWith(stack(), '/theirs');
      const [small, large] = [randomBytes(100), randomBytes(9 * 2 ** 20)];
      await dav.put('/small', small);
      await dav.put('/piped', [large], { 'user-agent': 'rclone/v1.70.0' });
      await dav.send('PATCH', '/theirs', { 'x-recalculate-hash': 'md5' });
      for (const [path, data] of [
        ['/small', small],
        ['/piped', large],
        ['/theirs', tree['/theirs']],
      ]) {
        expect((await dav.propfind(path, 0, CHECKSUMS)).text).toContain(`SHA1:${sha1Of(data)}`);
      }
    });

    test('parts may be named by their offsets, and a gap among them is found', async () => {
      const { dav } = await stack().newUser();
      const [upload, data] = ['/.tucha/dav/uploads/me/1', randomBytes(45_000)];
      const send = (offset) =>
        dav.put(`${upload}/${String(offset).padStart(16, '0')}`, data.subarray(offset, offset + 20_000));
      await dav.mkcol(upload);
      expect([(await send(0)).status, (await send(40_000)).status]).toEqual([201, 201]);
      expect((await dav.move(`${upload}/.file`, '/whole')).text).toContain('at byte 20000 is missing');
      await send(20_000);
      expect((await dav.move(`${upload}/.file`, '/whole')).status).toBe(201);
      expect((await dav.get('/whole')).body.equals(data)).toBe(true);
    });

    test('COPY takes any Depth for a file, and the ways in which clients write a Destination', async () => {
      const { dav } = await userWith(stack(), '/m/a');
      const { host } = new URL(stack().gateway.url);
      const copy = (destination, path = '/m/a') => dav.send('COPY', path, { destination, depth: 1 });
      for (const [at, start] of ['/', `//${host}`, `webdav://${host}`, `davs://${host}`].entries()) {
        expect((await copy(`${start}/m/${at}`)).status, start).toBe(201);
      }
      expect(await dav.names('/m')).toEqual(['0', '1', '2', '3', 'a']);
      expect((await copy('/n', '/m')).status).toBe(400);
      expect(await copy(`ftp://${host}/x`)).toMatchObject({ status: 400, text: expect.stringContaining('http://') });
    });

    test('a client that closes its half is answered, and one that sends raw UTF-8 is told why not', async () => {
      const { dav } = await stack().newUser();
      const head = `HTTP/1.1\r\nHost: x\r\nAuthorization: ${dav.headers.authorization}\r\nContent-Length: 2\r\n\r\n`;
      expect(await sendRaw(`PUT /a ${head}hi`)).toMatch(/^HTTP\/1.1 201/);
      expect(await sendRaw(`PUT /Я ${head}hi`)).toMatch(/^HTTP\/1.1 400 .*percent-encoded/s);
      await sendRaw(`PUT /a ${head}h`);
      expect((await dav.get('/a')).text).toBe('hi');
    });

    test('no file is made at an address that ends in a slash', async () => {
      const { dav } = await stack().newUser();
      expect([(await dav.put('/new/', 'a')).status, (await dav.lock('/new/')).status]).toEqual([405, 409]);
      await dav.put('/a', 'a');
      await dav.mkcol('/.tucha/dav/uploads/me/1');
      await dav.put('/.tucha/dav/uploads/me/1/1', 'a');
      const others = [
        await dav.raw('PUT', '/new/.', {}, 'a'),
        await dav.raw('PUT', `/new/?t=hash&hash=${'61'.padEnd(40, '0')}&size=1`),
        await dav.copy('/a', '/new/'),
        await dav.move('/a', '/new/'),
        await dav.move('/.tucha/dav/uploads/me/1/.file', '/new/'),
      ];
      expect(others.map(({ status }) => status)).toEqual([405, 405, 409, 409, 409]);
      expect(await dav.names('/')).toEqual(['a']);
    });

    test('MKCOL keeps a time, and times may have the zones that clients write', async () => {
      const { dav } = await stack().newUser();
      const dateOf = async () => /<d:getlastmodified>([^<]+)/.exec((await dav.propfind('/d', 0)).text)?.[1];
      await dav.mkcol('/d', { 'x-oc-mtime': 1_500_000_000 });
      expect(await dateOf()).toBe('Fri, 14 Jul 2017 02:40:00 GMT');
      const times = [
        'Thu, 02 Jan 2020 00:00:00 GMT+00:00',
        'Thu, 02 Jan 2020 03:00:00 GMT+03:00',
        '2020-01-02T00:00:00+0000',
        '2020-01-02T03:00:00+03',
      ];
      for (const time of times) {
        await dav.mkcol('/d/touch').then(() => dav.delete('/d/touch'));
        const body = `<propertyupdate xmlns="DAV:"><set><prop><getlastmodified>${time}</getlastmodified></prop></set></propertyupdate>`;
        await dav.send('PROPPATCH', '/d', {}, body);
        expect(await dateOf(), time).toBe('Thu, 02 Jan 2020 00:00:00 GMT');
      }
    });
  },
  { cacheSeconds: 0, corsOrigins: `${VAULT}/` },
);
