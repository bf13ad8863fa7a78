import { expect, test } from 'vitest';
import { api, json, seed, withAppPassword } from '../http-api/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

const PAGE_LOAD = { accept: 'text/html,*/*', 'upgrade-insecure-requests': '1' };
const FORM = { ...PAGE_LOAD, 'content-type': 'application/x-www-form-urlencoded' };

onEachUpstream(
  "a browser's sign-in",
  (stack) => {
    const stranger = () => new DavClient(() => stack().gateway.url);
    const post = ({ email, password }, target = '/', headers = {}) =>
      stranger().raw('POST', target, { ...FORM, ...headers }, String(new URLSearchParams({ email, password })));

    async function browserOf(user) {
      const browser = stranger();
      Object.assign(browser.headers, {
        cookie: `other=1; ${(await post(user)).headers['set-cookie'][0].split(';')[0]}`,
      });
      return browser;
    }

    test('is offered to a page load only, and any other client is challenged as before', async () => {
      const challengeOf = async (headers) => {
        const reply = await stranger().send('GET', '/', headers);
        return [reply.status, reply.headers['www-authenticate'].split(' ')[0], reply.text.includes('<form')];
      };
      expect(await challengeOf(PAGE_LOAD)).toEqual([401, 'Cookie', true]);
      expect(await challengeOf({ accept: 'text/html, image/gif, */*' })).toEqual([401, 'Basic', false]);
    });

    test('leads back to the page, on this host, with a cookie that no script and no log sees', async () => {
      const user = await stack().newUser({ password: 'a password: 100% +secret' });
      const { status, headers } = await post(user, '//example.org/a%20b/?x=1');
      expect([status, headers.location]).toEqual([303, '/example.org/a%20b/?x=1']);
      const [, secret] = /^tucha-dav=(.+); Path=\/; HttpOnly; SameSite=Lax$/.exec(headers['set-cookie'][0]);
      expect([secret, 'secret'].filter((text) => JSON.stringify(stack().logs).includes(text))).toEqual([]);
    });

    test('is refused with a wrong password, as text, and from another site', async () => {
      const user = await stack().newUser();
      const wrong = await post({ email: '"><b>@example.com', password: 'x' });
      expect([wrong.status, wrong.headers['set-cookie'], wrong.text.includes('<b>')]).toEqual([401, undefined, false]);
      expect((await post(user, '/', { origin: 'http://example.org' })).status).toBe(403);
      const browser = await browserOf(user);
      expect((await browser.put('/a', 'x', { 'sec-fetch-site': 'same-site' })).status).toBe(403);
    });

    test('has the whole account across a restart, until its sign-out', async () => {
      const user = await stack().newUser();
      const [browser, other] = [await browserOf(user), await browserOf(user)];
      await stack().restart();
      expect(await json(api(browser, 'GET', 'app-passwords'))).toEqual([]);
      expect((await api(browser, 'DELETE', 'session')).status).toBe(204);
      const { status, headers } = await browser.propfind('/');
      expect([status, headers['www-authenticate']]).toEqual([401, 'Cookie realm="Tucha"']);
      expect((await other.propfind('/')).status).toBe(207);
      expect((await user.dav.send('PROPFIND', '/', { depth: '0', cookie: browser.headers.cookie })).status).toBe(207);
    });

    test('by an app password has only its rights, and ends with it, as do the links that it has made', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/nas/a.docx': 'x', '/private': 'x' });
      const browser = await browserOf(await withAppPassword(user, { root: '/nas', right: 'read-only' }));
      const wide = await browserOf(await withAppPassword(user, {}));
      expect(await browser.names('/')).toEqual(['a.docx']);
      expect([(await browser.put('/b', 'x')).status, (await api(wide, 'GET', 'app-passwords')).status]).toEqual([
        403, 403,
      ]);
      const { url } = await json(api(browser, 'POST', 'open-links', { path: '/a.docx' }), 201);
      expect((await fetch(url)).status).toBe(200);
      for (const { id } of await json(api(user.dav, 'GET', 'app-passwords')))
        await api(user.dav, 'DELETE', `app-passwords/${id}`);
      expect([(await browser.propfind('/')).status, (await fetch(url)).status]).toEqual([401, 403]);
    });

    test('gives way to a Basic login in the same request, right or wrong', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/nas/a': 'x' });
      const { cookie } = (await browserOf(user)).headers;
      expect(await (await withAppPassword(user, { root: '/nas' })).dav.with({ cookie }).names('/')).toEqual(['a']);
      const wrong = new DavClient(stack().gateway.url, { email: user.email, password: 'wrong' }, { cookie });
      expect((await wrong.propfind('/')).status).toBe(401);
    });

    test('is taken back once the password has changed, and can be ended while Tucha is down', async () => {
      const user = await stack().newUser();
      const [stale, leaving] = [await browserOf(user), await browserOf(user)];
      stack().proxy.intercept = () => 'refuse';
      expect((await api(leaving, 'DELETE', 'session')).status).toBe(204);
      stack().proxy.intercept = undefined;
      expect((await leaving.propfind('/')).status).toBe(401);
      await stack().upstream.editUser(user.direct, { password: 'another' });
      const { text, headers } = await stale.send('GET', '/', PAGE_LOAD);
      expect([text.includes('<form'), headers['set-cookie']]).toEqual([
        true,
        [expect.stringMatching(/^tucha-dav=out;/)],
      ]);
    });

    test("makes room for the 101st, but not at the cost of another password's", async () => {
      const user = await stack().newUser();
      const device = await withAppPassword(user, {});
      const [own, first] = [await browserOf(user), await browserOf(device)];
      stack().clockSkewMs += 1000;
      for (let count = 0; count < 100; count++) await post(device);
      expect([(await own.propfind('/')).status, (await first.propfind('/')).status]).toEqual([207, 401]);
    });

    test('is no app password, and ends after a week', async () => {
      const user = await stack().newUser();
      const browser = await browserOf(user);
      const password = browser.headers.cookie.split('tucha-dav=')[1];
      expect((await new DavClient(stack().gateway.url, { email: user.email, password }).propfind('/')).status).toBe(
        401,
      );
      stack().clockSkewMs += 7 * 86_400_000;
      expect((await browser.propfind('/')).status).toBe(401);
    });
  },
  {},
  [BEST_UPSTREAM],
);
