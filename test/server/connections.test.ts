import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { head, rawConnection, SOON } from './support.ts';

const IDLE_MS = 1500;

// They wait on timers, so they share the wait. Each has its own account and connection.
onEachUpstream(
  'slow and idle connections',
  (stack) => {
    const open = (context) => rawConnection(stack().gateway.url, context.onTestFinished);

    test.concurrent('one that says nothing is dropped', async (context) => {
      expect(await (await open(context)).closed).toMatch(/^$|^HTTP\/1.1 408/);
    });

    test.concurrent('one that drips its headers is dropped', async (context) => {
      const { socket, closed } = await open(context);
      socket.write('GET / HTTP/1.1\r\n');
      const drip = setInterval(() => socket.write('X-Slow: 1\r\n'), 100);
      expect(await closed.finally(() => clearInterval(drip))).toMatch(/^HTTP\/1.1 408/);
    });

    // nginx drops its client's connection if the answer overtakes the body, and duplicity then waits for 30 seconds.
    test.concurrent('a refusal waits for a short body that is on its way', async (context) => {
      const { socket } = await open(context);
      const answered = once(socket, 'data').then(String);
      socket.write('PROPFIND / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 4\r\n\r\n');
      expect(await Promise.race([answered, sleep(200, 'nothing')])).toBe('nothing');
      socket.write('<a/>');
      expect(await answered).toMatch(/^HTTP\/1.1 401/);
    });

    test.concurrent('one that drips the body of a refused request is answered, and dropped', async (context) => {
      const { socket, closed } = await open(context);
      socket.write('PROPFIND / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 16000\r\n\r\n');
      const drip = setInterval(() => socket.write(' '), 100);
      expect(await closed.finally(() => clearInterval(drip))).toMatch(/^HTTP\/1.1 401/);
    }, 10_000);

    test.concurrent('one that falls idle after its answer is dropped', async (context) => {
      const { socket, closed } = await open(context);
      socket.write(head('OPTIONS /'));
      expect(await closed).toMatch(/^HTTP\/1.1 200/);
    });

    test.concurrent('a stranger who goes on sending a refused body is dropped', async (context) => {
      const { socket, closed } = await open(context);
      socket.write(head('PUT /a', { 'content-length': 5_000_000_000 }));
      const drip = setInterval(() => socket.write('x'), 100);
      expect(await closed.finally(() => clearInterval(drip))).toMatch(/^HTTP\/1.1 401/);
    });

    test.concurrent('a browser whose upload is refused half-way is told not to use the connection again', async (context) => {
      const { dav } = await stack().newUser();
      const { socket, closed } = await open(context);
      socket.write(`${head('PUT /no/a', { ...dav.headers, origin: 'http://localhost', 'content-length': 100 })}half`);
      expect(await closed).toMatch(/^HTTP\/1.1 409.*Connection: close/s);
    });

    test.concurrent('an upload that stalls gets 408, and changes nothing', async (context) => {
      const { dav } = await stack().newUser();
      await dav.put('/a', 'old');
      const { socket, closed } = await open(context);
      socket.write(`${head('PUT /a', { ...dav.headers, 'content-length': 100 })}half`);
      expect(await closed).toMatch(/^HTTP\/1.1 408/);
      expect((await dav.get('/a')).text).toBe('old');
    });

    test.concurrent('an upload may take longer than the idle time while it moves', async () => {
      const { dav } = await stack().newUser();
      async function* slowly() {
        for (let sent = 0; sent < 20; sent++) yield await sleep(IDLE_MS / 10, Buffer.from('x'));
      }
      expect((await dav.put('/a', slowly())).status).toBe(201);
      expect((await dav.get('/a')).text).toBe('x'.repeat(20));
    });

    test.concurrent('a download that nobody reads is dropped', async (context) => {
      const { dav, direct, email } = await stack().newUser();
      await direct.put('/large', randomBytes(24 * 2 ** 20));
      const { socket } = await open(context);
      socket.pause().write(head('GET /large', dav.headers));
      await context.expect
        .poll(() => stack().logs.find((line) => line.user === email), SOON)
        .toMatchObject({ aborted: true });
    });

    test('a client that waits for a slow Tucha is not idle', async () => {
      const { dav } = await stack().newUser();
      stack().proxy.intercept = (call) => (call.endpoint === 'folder/add' ? sleep(IDLE_MS * 1.5) : undefined);
      expect((await dav.mkcol('/slow')).status).toBe(201);
    });
  },
  { idleSeconds: IDLE_MS / 1000 },
  ['paper'],
);
