import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { NEW_YEAR, statusOf } from './support.ts';

onEachUpstream('GET and HEAD', (stack) => {
  async function withFile(size = 100) {
    const user = await stack().newUser();
    const data = randomBytes(size);
    const { etag } = (await user.dav.put('/f', data, { 'x-oc-mtime': NEW_YEAR.seconds })).headers;
    return { ...user, data, etag: etag as string };
  }

  test('ranges', async () => {
    const { dav, data } = await withFile();
    for (const [range, start, end] of [
      ['0-9', 0, 9],
      ['90-', 90, 99],
      ['-5', 95, 99],
      ['-500', 0, 99],
      ['50-5000', 50, 99],
      ['0-9,5-20', 0, 20],
      ['200-300,7-7', 7, 7],
    ] as const) {
      const { status, headers, body } = await dav.get('/f', { range: `bytes=${range}` });
      expect([status, headers['content-range']], range).toEqual([206, `bytes ${start}-${end}/100`]);
      expect(body).toEqual(data.subarray(start, end + 1));
    }
    const beyond = await dav.get('/f', { range: 'bytes=100-' });
    expect([beyond.status, beyond.headers['content-range']]).toEqual([416, 'bytes */100']);
    for (const range of ['lines=1-2', 'bytes=x-y', `bytes=${'1-1,'.repeat(16)}1-1`]) {
      expect(await dav.get('/f', { range })).toMatchObject({ status: 200, body: data });
    }
  });

  test('several ranges come as multipart/byteranges', async () => {
    const { dav, data } = await withFile();
    const { status, headers, body } = await dav.get('/f', { range: 'bytes=80-89,0-4' });
    const boundary = /^multipart\/byteranges; boundary=(.+)$/.exec(headers['content-type'])[1];
    const part = (start, end) =>
      `--${boundary}\r\nContent-Type: application/octet-stream\r\nContent-Range: bytes ${start}-${end}/100\r\n\r\n` +
      `${data.toString('latin1', start, end + 1)}\r\n`;
    expect([status, body.toString('latin1')]).toEqual([206, `${part(80, 89)}${part(0, 4)}--${boundary}--\r\n`]);
  });

  test('RFC 9110 §13.2.2: preconditions', async () => {
    const { dav, etag } = await withFile();
    const before = 'Tue, 31 Dec 2019 23:59:59 GMT';
    await dav.send('HEAD', '/f');
    for (const [headers, status] of [
      [{ 'if-none-match': `"other", W/${etag}` }, 304],
      [{ 'if-none-match': '*' }, 304],
      [{ 'if-none-match': '"other"', 'if-modified-since': NEW_YEAR.http }, 200],
      [{ 'if-modified-since': NEW_YEAR.http }, 304],
      [{ 'if-modified-since': before }, 200],
      [{ 'if-modified-since': '3000' }, 200],
      [{ 'if-match': etag, 'if-unmodified-since': before }, 200],
      [{ 'if-match': `W/${etag}` }, 412],
      [{ 'if-unmodified-since': before }, 412],
      [{ 'if-unmodified-since': NEW_YEAR.http }, 200],
      [{ range: 'bytes=0-1', 'if-range': etag }, 206],
      [{ range: 'bytes=0-1', 'if-range': `W/${etag}` }, 200],
      [{ range: 'bytes=0-1', 'if-range': NEW_YEAR.http }, 206],
      [{ range: 'bytes=0-1', 'if-range': before }, 200],
      [{ if: `([${etag}])` }, 200],
      [{ if: '(["other"])' }, 412],
    ] as const) {
      expect(await statusOf(dav.get('/f', headers)), JSON.stringify(headers)).toBe(status);
    }
  });

  test.each([
    ['in the same second', {}],
    ['under the same time', { 'x-oc-mtime': NEW_YEAR.seconds }],
    ['under an earlier time', { 'x-oc-mtime': 1000 }],
  ])('a date never passes for content that was replaced %s', async (title, headers) => {
    const { dav } = await stack().newUser();
    await dav.put('/f', randomBytes(100), title.includes('second') ? {} : { 'x-oc-mtime': NEW_YEAR.seconds });
    const date = (await dav.get('/f')).headers['last-modified'];
    const body = randomBytes(100);
    await dav.put('/f', body, headers);
    for (const conditions of [{ 'if-modified-since': date }, { 'if-range': date, range: 'bytes=50-' }]) {
      expect(await dav.get('/f', conditions)).toMatchObject({ status: 200, body });
    }
    expect(await statusOf(dav.put('/f', 'lost update', { 'if-unmodified-since': date }))).toBe(412);
  });

  test('files that differ only in trailing zeros have different ETags', async () => {
    const { dav } = await stack().newUser();
    expect((await dav.put('/a', 'a')).headers.etag).not.toBe((await dav.put('/b', 'a\0')).headers.etag);
  });

  test('HEAD and 304 read nothing', async () => {
    const { dav, etag } = await withFile();
    const calls = await stack().proxy.during(async () => {
      const { headers } = await dav.send('HEAD', '/f', { range: 'bytes=0-1' });
      expect(headers).toMatchObject({ etag, 'content-length': '100', 'last-modified': NEW_YEAR.http });
      expect(await statusOf(dav.get('/f', { 'if-none-match': etag }))).toBe(304);
    });
    expect(calls).not.toContain('get');
    expect(await stack().proxy.during(() => dav.get('/f'))).toContain('get');
  });

  test('stored pages cannot run as our origin, and no other site may read an answer', async () => {
    const { dav } = await stack().newUser();
    for (const name of ['a.html', 'a.SVG', 'a.xhtml', 'a.xml', 'a']) {
      await dav.put(`/${name}`, '<script>alert(1)</script>');
      const { headers } = await dav.get(`/${name}`, { range: 'bytes=0-' });
      expect(headers).toMatchObject({ 'content-security-policy': 'sandbox', 'x-content-type-options': 'nosniff' });
      expect(headers).not.toHaveProperty('access-control-allow-origin');
    }
  });

  test('HEAD finds a folder', async () => {
    const { dav } = await stack().newUser();
    await dav.mkcol('/d');
    expect([await statusOf(dav.send('HEAD', '/d')), await statusOf(dav.send('HEAD', '/e'))]).toEqual([200, 404]);
  });

  test('a client that leaves a download ends its request', async () => {
    const { dav, email } = await withFile(16 * 2 ** 20);
    (await dav.open('GET', '/f')).destroy();
    const logged = () => stack().logs.find(({ user, method }) => user === email && method === 'GET');
    await expect.poll(logged, { timeout: 20_000 }).toMatchObject({ level: 'info', aborted: true });
  });
});
