import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { head, heldBody, rawConnection, SOON } from './support.ts';

onEachUpstream(
  'the listener',
  (stack) => {
    test.each([
      ['GET /100%.txt HTTP/1.0\r\n\r\n', 401],
      ['GET /%ff HTTP/1.0\r\n\r\n', 400],
      ['GET /../etc HTTP/1.0\r\n\r\n', 400],
      ['GET * HTTP/1.0\r\n\r\n', 400],
      ['OPTIONS * HTTP/1.0\r\n\r\n', 200],
      ['GET http://localhost HTTP/1.0\r\n\r\n', 401],
      ['BREW / HTTP/1.0\r\n\r\n', 400],
      [`GET /${'a/'.repeat(200)} HTTP/1.0\r\n\r\n`, 414],
      [head('PUT /a', { 'content-length': 1, 'transfer-encoding': 'chunked' }), 400],
      [head('GET /', { cookie: 'a'.repeat(66_000) }), 431],
    ])('answers an odd request (%#) with a status', async (request, status) => {
      const { socket, closed } = await rawConnection(stack().gateway.url);
      socket.write(request);
      expect((await closed).slice(0, 12)).toBe(`HTTP/1.1 ${status}`);
    });

    test('asks for a body only after sign-in', async () => {
      const { dav } = await stack().newUser();
      const waiting = { expect: '100-continue', 'content-length': 2 };
      const [stranger, user] = [await rawConnection(stack().gateway.url), await rawConnection(stack().gateway.url)];
      stranger.socket.write(head('PUT /a', waiting));
      await expect.poll(stranger.received, SOON).toMatch(/^HTTP\/1.1 401/);
      user.socket.write(head('PUT /a', { ...waiting, ...dav.headers }));
      await expect.poll(user.received, SOON).toMatch(/^HTTP\/1.1 100/);
      user.socket.write('ok');
      await expect.poll(user.received, SOON).toContain('HTTP/1.1 201');
    });

    test('lets a client that sends its whole body first read the 401, and try again on that connection', async () => {
      const { dav } = await stack().newUser();
      const { socket, received } = await rawConnection(stack().gateway.url);
      socket.write(head('PUT /a', { 'content-length': 4_000_000 }));
      socket.write(Buffer.alloc(4_000_000));
      socket.write(`${head('PUT /a', { ...dav.headers, 'content-length': 2 })}ok`);
      await expect.poll(received, SOON).toMatch(/^HTTP\/1.1 401.*HTTP\/1.1 201/s);
    });

    test('logs a line for each request, with user, status, bytes and time', async () => {
      const { dav, email } = await stack().newUser();
      await dav.put('/Отчёт "1".txt', randomBytes(1000));
      await dav.get('/Отчёт "1".txt');
      const common = { msg: 'request', address: '127.0.0.1', path: '/Отчёт "1".txt', ms: expect.any(Number) };
      const lines = () => stack().logs.filter((line) => line.user === email);
      await expect.poll(lines, SOON).toMatchObject([
        { ...common, method: 'PUT', status: 201, received: 1000 },
        { ...common, method: 'GET', status: 200, received: 0 },
      ]);
      expect(lines()[1].sent).toBeGreaterThan(1000);
    });
  },
  {},
  ['sandbox'],
);

onEachUpstream(
  'the admin port',
  (stack) => {
    const admin = new DavClient(() => stack().gateway.adminUrl);
    const json = async (path) => JSON.parse((await admin.get(path)).text);

    test('is alive but not ready while Tucha is down', async () => {
      expect(stack().gateway.adminUrl).toMatch(/^http:\/\/127\.0\.0\.1:/);
      expect(await json('/readyz')).toEqual({ ready: true, gateway: 'ok', database: 'ok', tucha: 'ok' });
      stack().proxy.intercept = () => 'drop';
      const { status, text } = await admin.get('/readyz');
      expect([status, JSON.parse(text)]).toMatchObject([503, { ready: false, database: 'ok' }]);
      expect((await admin.get('/healthz')).status).toBe(200);
    });

    test('counts requests, calls, retries, waits, cache hits, bytes saved and mismatches, and names no one', async () => {
      const { dav, direct, email } = await stack().newUser();
      const data = randomBytes(100_000);
      stack().upstream.sandbox.faults.busy('file/add');
      await dav.put('/one', data);
      await dav.put('/two', data);
      await dav.propfind('/');
      await dav.propfind('/');
      stack().upstream.sandbox.faults.damageContent((await direct.items('/'))[0].hash, randomBytes(100_000));
      await dav.get('/one').catch(() => {});
      const { text } = await admin.get('/metrics');
      for (const series of [
        'request_seconds_count{method="PUT",status="201"}',
        'upstream_calls_total{endpoint="file/add"',
        'upstream_retries_total',
        'queue_wait_seconds_count',
        'cache_lookups_total{result="hit"}',
        'bytes_saved_total',
        'hash_mismatches_total',
      ]) {
        const line = text.split('\n').find((each) => each.startsWith(`tucha_dav_${series}`));
        expect(Number(line?.split(' ').at(-1)), series).toBeGreaterThan(0);
      }
      expect(text).not.toContain(email);
    });

    test('shows a transfer while it is in progress', async () => {
      const { dav, email } = await stack().newUser();
      const body = heldBody(randomBytes(2_000_000), randomBytes(10));
      const upload = dav.put('/film', body.chunks, { 'content-length': body.whole.length });
      const activities = async () => (await json('/status')).activities;
      await expect
        .poll(activities, SOON)
        .toMatchObject([{ kind: 'upload', account: email, path: '/film', total: 2_000_010 }]);
      body.finish();
      expect((await upload).status).toBe(201);
      await expect.poll(activities, SOON).toEqual([]);
    });

    test('keeps to its own routes, and they to their own port', async () => {
      expect((await admin.get('/status', { host: 'example.com' })).status).toBe(403);
      expect((await admin.get('/')).status).toBe(404);
      expect((await admin.delete('/metrics')).status).toBe(405);
      expect((await new DavClient(stack().gateway.url).get('/metrics')).status).toBe(401);
    });
  },
  { adminPort: 0 },
  ['sandbox'],
);
