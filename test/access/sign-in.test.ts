import { randomUUID } from 'node:crypto';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { MINUTE, signedInAs, statusOf } from './support.ts';

const logins = (endpoints) => endpoints.filter((endpoint) => endpoint === 'token').length;

onEachUpstream(
  'sign-in',
  (stack) => {
    test.each([
      undefined,
      'Bearer',
      'Basic',
      'Basic !!!',
      `Basic ${btoa('no colon')}`,
      `Basic ${btoa(':pw')}`,
      'NTLM abcd',
    ])('Authorization: %s gets a challenge, without a call to Tucha', async (authorization) => {
      const stranger = new DavClient(stack().gateway.url, undefined, authorization ? { authorization } : {});
      const calls = await stack().proxy.during(async () => {
        const { status, headers } = await stranger.propfind('/');
        expect([status, headers['www-authenticate']]).toEqual([401, 'Basic realm="Tucha", charset="UTF-8"']);
      });
      expect(calls).toEqual([]);
    });

    test('parallel first requests share one login, and later ones need none', async () => {
      const { dav } = await stack().newUser();
      const eight = async () =>
        expect(await Promise.all(Array.from({ length: 8 }, () => statusOf(dav)))).toEqual(Array(8).fill(207));
      expect(logins(await stack().proxy.during(eight))).toBe(1);
      expect(logins(await stack().proxy.during(eight))).toBe(0);
    });

    test('a cached session needs the same password, and outlives a wrong one', async () => {
      const { dav, email } = await stack().newUser();
      expect(await statusOf(dav)).toBe(207);
      expect(await statusOf(signedInAs(dav, email, 'wrong'))).toBe(401);
      expect(await statusOf(dav)).toBe(207);
    });

    test('each way to type a login reaches one account and one set of locks', async () => {
      const password = 'pä:ß>>>???ö';
      const { dav, email } = await stack().newUser({ password });
      const { token } = await dav.lock('/report.docx');
      const latin1 = dav.with({
        authorization: `Basic ${Buffer.from(`${email}:${password}`, 'latin1').toString('base64')}`,
      });
      const typed = [`WORKGROUP\\${email}`, `\\${email}`, email.toUpperCase(), ` ${email} `];
      for (const client of [latin1, ...typed.map((name) => signedInAs(dav, name, password))]) {
        expect((await client.put('/report.docx', 'text')).status).toBe(423);
        expect((await client.put('/report.docx', 'text', { if: `(<${token}>)` })).status).toBe(204);
      }
    });

    test('a Russian password works, and keeps its spaces', async () => {
      const { dav, email } = await stack().newUser({ password: ' пароль ' });
      expect(await statusOf(dav)).toBe(207);
      expect(await statusOf(signedInAs(dav, email, 'пароль'))).toBe(401);
    });

    test('accounts that differ only in case stay apart (T13)', async () => {
      const email = `user-${randomUUID()}@example.com`;
      const lower = await stack().newUser({ email });
      const upper = await stack().newUser({ email: email.toUpperCase() });
      await lower.dav.put('/lower.txt', 'a');
      await upper.dav.put('/upper.txt', 'b');
      expect([await lower.dav.names('/'), await upper.dav.names('/')]).toEqual([['lower.txt'], ['upper.txt']]);
    });

    test.each(['refuse', 'drop'])('a Tucha that is down (%s) is 503 with Retry-After, never 401', async (fault) => {
      const { dav } = await stack().newUser();
      stack().proxy.intercept = () => fault;
      const { status, headers } = await dav.propfind('/');
      expect([status, headers['retry-after']]).toEqual([503, expect.stringMatching(/^\d+$/)]);
      stack().proxy.intercept = undefined;
      expect(await statusOf(dav)).toBe(207);
    });
  },
  { retrySeconds: 1 },
);

describe('a session', () => {
  test('is opened although a busy Tucha calls the password wrong (T14)', async () => {
    const stack = await ownStack('sandbox');
    const { dav } = await stack.newUser();
    stack.upstream.sandbox.faults.busy('token', 2);
    expect(await statusOf(dav)).toBe(207);
  });

  test('gets 503, and no failure is counted, while Tucha fails every write (T14)', async () => {
    const stack = await ownStack('sandbox');
    const [first, second] = [await stack.newUser(), await stack.newUser()];
    expect(await statusOf(first.dav)).toBe(207);
    const { faults } = stack.upstream.sandbox;
    for (const endpoint of ['token', 'upload', 'file/add']) faults.busy(endpoint, Number.POSITIVE_INFINITY);
    expect(await statusOf(second.dav)).toBe(503);
    expect(stack.logs.filter(({ msg }) => msg === 'sign-in failed')).toEqual([]);
    for (const endpoint of ['token', 'upload', 'file/add']) faults.busy(endpoint, 0);
    expect(await statusOf(second.dav)).toBe(207);
  });

  test('is refused for a wrong password, although uploads fail', async () => {
    const stack = await ownStack('sandbox');
    const { dav, email } = await stack.newUser();
    expect(await statusOf(dav)).toBe(207);
    stack.proxy.intercept = ({ endpoint }) => (endpoint === 'upload' ? 'refuse' : undefined);
    expect(await statusOf(new DavClient(stack.gateway.url, { email, password: 'wrong' }))).toBe(401);
  });

  test('is checked again after 15 minutes, although its token outlives a password change (T13)', async () => {
    const stack = await ownStack('sandbox');
    const { dav, email } = await stack.newUser();
    expect(await statusOf(dav)).toBe(207);
    stack.clockSkewMs = 15 * MINUTE;
    expect(logins(await stack.proxy.during(async () => expect(await statusOf(dav)).toBe(207)))).toBe(1);

    stack.upstream.sandbox.setPassword(email, 'new');
    stack.clockSkewMs = 29 * MINUTE;
    expect(await statusOf(dav)).toBe(207);
    stack.clockSkewMs = 31 * MINUTE;
    expect(await statusOf(dav)).toBe(401);
    expect(await statusOf(signedInAs(dav, email, 'new'))).toBe(207);
  });

  test('gets 503 if Tucha is down when it is checked again', async () => {
    const stack = await ownStack('sandbox', { retrySeconds: 0 });
    const { dav } = await stack.newUser();
    await statusOf(dav);
    stack.clockSkewMs = 16 * MINUTE;
    stack.proxy.intercept = () => 'refuse';
    expect(await statusOf(dav)).toBe(503);
    stack.proxy.intercept = undefined;
    expect(await statusOf(dav)).toBe(207);
  });

  test('ends at once when its token and its password are both refused', async () => {
    const stack = await ownStack('paper');
    const { dav, email } = await stack.newUser();
    await statusOf(dav);
    stack.upstream.sandbox.setPassword(email, 'new');
    expect((await dav.mkcol('/folder')).status).toBe(401);
    expect(await signedInAs(dav, email, 'new').names('/')).toEqual([]);
  });
});

test('T22: the token of an earlier login is presented once it has expired, so that Tucha deletes it', async () => {
  const stack = await ownStack('sandbox');
  const { dav } = await stack.newUser();
  await statusOf(dav);
  const token = stack.proxy.calls.at(-1).fields.get('access_token');
  const presented = () => stack.proxy.calls.filter(({ fields }) => fields.get('access_token') === token).length;
  const before = presented();
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 25 * 60 * MINUTE, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
  await statusOf((await stack.newUser()).dav);
  await expect.poll(presented).toBe(before + 1);
});
