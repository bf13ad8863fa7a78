import { expect, test } from 'vitest';
import { APP_PASSWORDS, from, MINUTE, newAppPassword, signedInAs, statusOf } from '../access/support.ts';
import { json, seed } from '../http-api/support.ts';
import { PAGE_LOAD } from '../links/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { SYNC, synced } from './support.ts';

const FORM = { 'content-type': 'application/x-www-form-urlencoded' };

onEachUpstream(
  'the address for sync clients',
  (stack) => {
    const stranger = (address = '192.0.2.1') => from(new DavClient(() => stack().gateway.url), address);

    async function begin(device = stranger()) {
      const { poll, login } = await json(
        device.send('POST', `${SYNC}/index.php/login/v2`, { 'user-agent': '<b>laptop</b>' }),
      );
      const page = login.slice(stack().gateway.url.length);
      return {
        page,
        token: poll.token,
        poll: (token = poll.token) =>
          device.raw('POST', poll.endpoint.slice(stack().gateway.url.length), FORM, `token=${token}`),
        answer: (dav: DavClient, word: string, headers = {}) =>
          dav.raw('POST', `${page}?answer=${word}`, { ...PAGE_LOAD, ...FORM, ...headers }, ''),
      };
    }

    test('tells its status and capabilities to anyone, all else to users, and shadows no name', async () => {
      const user = await stack().newUser();
      const { dav, email } = user;
      expect(await json(stranger().get(`${SYNC}/status.php`))).toMatchObject({
        installed: true,
        versionstring: expect.any(String),
      });
      for (const path of ['/ocs/v1.php/cloud/user', '/remote.php/dav/files/me', '/remote.php/dav/files'])
        expect((await stranger().get(SYNC + path)).status).toBe(401);
      expect((await json(dav.get(`${SYNC}/ocs/v2.php/cloud/user`))).ocs).toMatchObject({
        meta: { statuscode: 200 },
        data: { id: email },
      });
      expect((await json(stranger().get(`${SYNC}/ocs/v1.php/cloud/capabilities`))).ocs).toMatchObject({
        meta: { statuscode: 100 },
        data: { capabilities: { dav: { chunking: '1.0' } } },
      });
      expect([(await stranger().get(SYNC)).status, (await stranger().get(SYNC, PAGE_LOAD)).headers.location]).toEqual([
        200,
        '/dav/',
      ]);
      expect((await dav.get(`${SYNC}/ocs/v2.php/apps/notifications`)).status).toBe(404);
      await seed(dav, { '/status.php': 'mine', '/remote.php/dav': 'mine', '/ocs': null });
      expect([(await dav.get('/status.php')).text, await synced(user).names('/')]).toEqual([
        'mine',
        ['ocs', 'remote.php', 'status.php'],
      ]);
    });

    test('a device that the user lets in gets an app password, once, which can be revoked', async () => {
      const { dav, email, password } = await stack().newUser();
      const { page, poll, answer, token } = await begin();
      expect((await stranger().get(page, PAGE_LOAD)).text).toContain('Sign in to Tucha');
      const question = (await dav.get(page, PAGE_LOAD)).text;
      expect([question.includes('laptop'), question.includes('<b>'), (await poll()).status]).toEqual([
        true,
        false,
        404,
      ]);
      expect((await answer(dav, 'allow')).status).toBe(200);
      expect([
        (await answer((await stack().newUser()).dav, 'allow')).status,
        (await poll(page.split('/').at(-1))).status,
      ]).toEqual([404, 404]);

      await stack().restart();
      const replies = await Promise.all([poll(), poll()]);
      expect(replies.map(({ status }) => status).sort()).toEqual([200, 404]);
      const made = JSON.parse(replies.find(({ status }) => status === 200).text);
      expect(made).toMatchObject({
        server: stack().gateway.url + SYNC,
        loginName: email,
        appPassword: expect.not.stringMatching(`^${password}$`),
      });
      const device = signedInAs(dav, email, made.appPassword);
      expect([await statusOf(device), await json(dav.get(APP_PASSWORDS))]).toMatchObject([
        207,
        [{ name: '<b>laptop</b> · 192.0.2.1' }],
      ]);
      expect((await device.delete(`${SYNC}/ocs/v2.php/core/apppassword`)).status).toBe(200);
      expect(await statusOf(device)).toBe(401);
      for (const secret of [token, page.slice(-40), made.appPassword])
        expect(JSON.stringify(stack().logs)).not.toContain(secret);
    });

    test('no other site, app password or stranger lets it in, and a refusal or 20 minutes end the request', async () => {
      const user = await stack().newUser();
      const { poll, answer } = await begin();
      const refused = [
        await answer(user.dav, 'allow', { 'sec-fetch-site': 'cross-site' }),
        await answer((await newAppPassword(user)).dav, 'allow'),
        await answer(stranger(), 'allow'),
      ];
      expect([...refused, await poll()].map(({ status }) => status)).toEqual([403, 403, 401, 404]);
      await answer(user.dav, 'deny');
      expect([(await answer(user.dav, 'allow')).text, (await poll()).status]).toEqual([
        expect.stringContaining('is not let in'),
        404,
      ]);

      const [unanswered, uncollected] = [await begin(), await begin()];
      await uncollected.answer(user.dav, 'allow');
      stack().clockSkewMs += 21 * MINUTE;
      expect([(await unanswered.answer(user.dav, 'allow')).status, (await uncollected.poll()).status]).toEqual([
        404, 404,
      ]);
    });

    test('a device is not let in while there is no room for its app password', async () => {
      const user = await stack().newUser();
      for (let at = 0; at < 100; at++) await newAppPassword(user);
      const { answer } = await begin();
      expect(await answer(user.dav, 'allow')).toMatchObject({
        status: 409,
        text: expect.stringContaining('Revoke one'),
      });
    });
  },
  { trustedProxies: 'loopback', prefix: '/dav', watchPercent: 0 },
);

test('requests to sign in are throttled for each address, and bounded in all', async () => {
  const { gateway } = await ownStack('sandbox', { trustedProxies: 'loopback' });
  const ask = async (address: number) =>
    (await from(new DavClient(gateway.url), `192.0.2.${address}`).send('POST', `${SYNC}/index.php/login/v2`)).status;
  const statuses = [];
  for (let at = 0; at < 500; at++) statuses.push(await ask(Math.floor(at / 20)));
  expect([new Set(statuses), await ask(0), await ask(99)]).toEqual([new Set([200]), 429, 503]);
});
