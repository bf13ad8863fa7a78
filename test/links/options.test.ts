import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { from, MINUTE, signedInAs } from '../access/support.ts';
import { api, seed } from '../http-api/support.ts';
import { onEachUpstream } from '../support/suite.ts';
import { linksOf, makeLink, PAGE_LOAD } from './support.ts';

const FORM = { ...PAGE_LOAD, 'content-type': 'application/x-www-form-urlencoded' };

onEachUpstream(
  'a link’s options',
  (stack) => {
    async function start(terms: object, settings?: object) {
      const owner = await stack().newUser(settings);
      await seed(owner.dav, { '/box/kept.txt': 'PRIVATE' });
      return { owner, ...(await makeLink(stack(), owner, '/box', terms)) };
    }

    test('a password is asked of clients by Basic, and of browsers by a form', async () => {
      const { owner, visitor } = await start({ password: 'сезам' });
      const stranger = from(visitor, '192.0.2.1');
      expect((await stranger.propfind('/')).headers['www-authenticate']).toMatch(/^Basic /);
      expect((await signedInAs(stranger, owner.email, owner.password).get('/kept.txt')).status).toBe(401);
      expect((await signedInAs(stranger, '', 'сезам').get('/kept.txt')).text).toBe('PRIVATE');

      expect(await stranger.get('/', PAGE_LOAD)).toMatchObject({ status: 401, text: expect.stringContaining('<form') });
      expect((await stranger.send('POST', '/', FORM, 'password=no')).text).toContain('is wrong');
      const { status, headers } = await stranger.send('POST', '/', FORM, `password=${encodeURIComponent('сезам')}`);
      expect([status, headers['set-cookie'][0]]).toEqual([
        303,
        expect.stringMatching(/Path=\/\.tucha\/s\/tdav-.*HttpOnly/),
      ]);
      const [cookie] = headers['set-cookie'][0].split(';');
      expect((await stranger.get('/kept.txt', { cookie })).text).toBe('PRIVATE');
      const other = await makeLink(stack(), owner, '/box', { password: 'сезам' });
      expect((await other.visitor.get('/kept.txt', { cookie })).status).toBe(401);
      expect((await api(owner.dav, 'POST', 'saved-links', { link: other.id, folder: '/' })).status).toBe(403);
    });

    test('guessing is throttled by address and by link, and then a right guess looks like a wrong one', async () => {
      const { visitor } = await start({ password: 'right' });
      const guess = async (address: string, password: string) =>
        (await signedInAs(from(visitor, address), 'x', password).get('/kept.txt')).status;
      expect(await guess('192.0.2.20', 'right')).toBe(200);
      const statuses = [];
      for (let at = 0; at < 12; at++) statuses.push(await guess('192.0.2.21', `wrong ${at}`));
      expect([...statuses, await guess('192.0.2.21', 'right')]).toEqual([...Array(10).fill(401), 429, 429, 429]);
      for (let at = 0; at < 20; at++) await guess(`192.0.2.${30 + at}`, `other ${at}`);
      expect([await guess('192.0.2.22', 'right'), await guess('192.0.2.20', 'right')]).toEqual([429, 200]);
    });

    test('it expires', async () => {
      const expires = new Date(Date.now() + stack().clockSkewMs + MINUTE).toISOString();
      const { owner, read } = await start({ expires });
      expect([await read('/kept.txt'), await linksOf(owner)]).toMatchObject(['PRIVATE', [{ expires }]]);
      stack().clockSkewMs += 2 * MINUTE;
      expect([await read('/kept.txt'), await linksOf(owner)]).toEqual([404, []]);
      expect((await api(owner.dav, 'POST', 'links', { path: '/box', expires })).text).toContain('has passed');
    });

    test('a change of the owner’s password ends it, the owner is told, and no visitor is blamed', async () => {
      const { owner, read, id } = await start({});
      expect(await read('/kept.txt')).toBe('PRIVATE');
      await stack().upstream.editUser(owner.direct, { password: 'new' });
      stack().clockSkewMs += 16 * MINUTE;
      const logged = stack().logs.length;
      expect(await read('/kept.txt')).toBe(404);
      expect(await stack().proxy.during(() => read('/kept.txt'))).toEqual([]);
      expect(
        stack()
          .logs.slice(logged)
          .filter(({ msg }) => /sign-in/.test(msg)),
      ).toEqual([]);
      const renewed = { dav: signedInAs(owner.dav, owner.email, 'new') };
      const [ended] = (await linksOf(renewed)) as { id: string }[];
      expect(ended).toMatchObject({ ended: 'password-changed' });
      const next = await makeLink(stack(), renewed, '/box');
      expect([next.id === id, await next.read('/kept.txt')]).toEqual([false, 'PRIVATE']);
      expect((await api(renewed.dav, 'DELETE', `links?id=${ended.id}`)).status).toBe(204);
    });

    test('a drop folder takes files, and neither shows nor replaces any', async () => {
      const { owner, visitor } = await start({ drop: { limit: 1000 } });
      const replies = await Promise.all(['a', 'b', 'c'].map((text) => visitor.put('/kept.txt', text)));
      replies.push(await visitor.put('/free.txt', 'd'));
      const seen = replies.map(({ status, text, headers }) => [status, text, Object.keys(headers).sort().join()]);
      expect(seen).toEqual(seen.map(() => [201, '', seen[3][2]]));
      expect(await owner.dav.names('/box')).toEqual([
        'free.txt',
        'kept (2).txt',
        'kept (3).txt',
        'kept (4).txt',
        'kept.txt',
      ]);
      expect((await owner.dav.get('/box/kept.txt')).text).toBe('PRIVATE');

      for (const path of ['/', '/kept.txt', '/missing']) {
        const refused = [
          ...(await Promise.all(
            ['GET', 'HEAD', 'PROPFIND', 'DELETE', 'MKCOL', 'LOCK'].map((method) => visitor.send(method, path)),
          )),
          ...(await Promise.all(['json', 'zip', 'manifest'].map((word) => visitor.raw('GET', `${path}?t=${word}`)))),
          await visitor.move(path, '/moved'),
          await visitor.put(`${path}/a/b`, 'x'),
        ];
        expect(refused.map(({ status }) => status)).toEqual(refused.map(() => 403));
      }
      expect((await visitor.get('/', PAGE_LOAD)).text).not.toContain('kept');
    });

    test('its limit holds for uploads side by side, and one that fails uses none of it', async () => {
      const { owner, visitor } = await start({ drop: { limit: 1000 } });
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'upload' ? 'refuse' : undefined);
      expect((await visitor.put('/failed', randomBytes(900))).status).toBe(503);
      stack().proxy.intercept = undefined;
      const replies = await Promise.all([1, 2, 3, 4, 5].map((at) => visitor.put(`/${at}`, randomBytes(300))));
      expect(replies.map(({ status }) => status).sort()).toEqual([201, 201, 201, 413, 413]);
      expect((await visitor.put('/unsized', [randomBytes(2000)])).status).toBe(411);
      expect(await linksOf(owner)).toMatchObject([{ drop: { limit: 1000, used: 900 } }]);
    });

    test('a visitor is not told the owner’s free space, and a file cannot take files', async () => {
      const { owner, visitor } = await start({ drop: { limit: 9000 } }, { quotaBytes: 777 });
      expect(await visitor.put('/large', randomBytes(5000))).toMatchObject({
        status: 507,
        text: expect.not.stringMatching(/\d/),
      });
      expect((await api(owner.dav, 'POST', 'links', { path: '/box/kept.txt', drop: { limit: 1 } })).status).toBe(409);
    });
  },
  { trustedProxies: 'loopback', retrySeconds: 0 },
);
