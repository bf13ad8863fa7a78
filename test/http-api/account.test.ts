import { expect, test } from 'vitest';
import { pastPaths } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { api, ask, json, seed, withAppPassword } from './support.ts';

onEachUpstream(
  'the account’s routes',
  (stack) => {
    test('space tells the quota', async () => {
      const { dav } = await stack().newUser({ quotaBytes: 5000 });
      await dav.put('/file', 'x'.repeat(100));
      expect(await json(api(dav, 'GET', 'space'))).toEqual({ total: 5000, used: 100 });
    });

    test('the trash tells where each entry was, and can be emptied', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a/file': 'x' });
      await dav.delete('/a/file');
      const trash = async () => (await json(ask(dav, '/.tucha/trash', 't=json'))).entries;
      expect(await trash()).toMatchObject([{ origin: '/a/file', size: 1 }]);
      expect((await api(dav, 'DELETE', 'trash')).status).toBe(204);
      expect(await trash()).toEqual([]);
    });

    test('the trash tells how much it holds, of what is below the root and has not been moved out', async () => {
      const user = await stack().newUser();
      const { dav } = user;
      await seed(dav, { '/nas/d/e/one': '1', '/nas/two': '22', '/private': '4444', '/back': '88888888' });
      const { dav: nas } = await withAppPassword(user, { root: '/nas' });
      for (const path of ['/nas/d', '/nas/two', '/private', '/back']) await dav.delete(path);
      await dav.move((await pastPaths(dav))[3], '/back');
      expect(await json(api(dav, 'GET', 'trash'))).toEqual({ files: 3, bytes: 7 });

      expect(await json(api(nas, 'GET', 'trash'))).toEqual({ files: 2, bytes: 3 });
    });

    test('a link is made, listed, saved by another account, and revoked', async () => {
      const [{ dav }, other] = [await stack().newUser(), await stack().newUser()];
      await seed(dav, { '/Док/100%.txt': 'what the link names, in full' });
      const link = await json(api(dav, 'POST', 'links', { path: '/Док/100%.txt' }), 201);
      expect(link).toMatchObject({ path: '/Док/100%.txt', kind: 'file', url: expect.stringContaining(link.id) });
      expect(await json(api(dav, 'GET', 'links'))).toEqual([link]);
      expect((await json(ask(dav, link.path, 't=json'))).link).toBe(link.id);

      const save = () => api(other.dav, 'POST', 'saved-links', { link: link.url, folder: '/' });
      expect(await json(save(), 201)).toMatchObject({ path: '/100%.txt' });
      expect((await other.dav.get('/100%.txt')).text).toBe('what the link names, in full');

      expect((await api(dav, 'DELETE', `links?id=${encodeURIComponent(link.id)}`)).status).toBe(204);
      expect(await json(api(dav, 'GET', 'links'))).toEqual([]);
      expect((await save()).status).toBe(404);
    });

    test('a share is offered, accepted, unmounted, declined and withdrawn', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await seed(owner.dav, { '/team/plan': 'x' });
      const member = { email: guest.email, access: 'read-only' };
      expect((await api(owner.dav, 'POST', 'members', { path: '/team', ...member })).status).toBe(204);
      expect(await json(api(owner.dav, 'GET', 'members?path=/team'))).toEqual([{ ...member, status: 'pending' }]);

      const invites = () => json(api(guest.dav, 'GET', 'invites'));
      const [invite] = (await invites()) as { id: string }[];
      expect(invite).toEqual({ id: expect.any(String), owner: owner.email, name: 'team', access: 'read-only' });
      const [{ invite_token }] = (await guest.direct.get('folder/shared/incoming')).body.list;
      expect(invite_token).not.toContain(invite.id);
      expect((await api(owner.dav, 'POST', 'mounts', { invite: invite.id })).status).toBe(404);

      expect((await api(guest.dav, 'POST', 'mounts', { invite: invite.id })).status).toBe(204);
      expect(await invites()).toMatchObject([{ path: '/team' }]);
      expect(await guest.dav.names('/team')).toEqual(['plan']);
      expect((await api(guest.dav, 'DELETE', 'mounts?path=/team')).status).toBe(204);
      expect(await guest.dav.names('/')).toEqual([]);
      expect((await api(guest.dav, 'DELETE', `invites?id=${invite.id}`)).status).toBe(204);
      expect(await invites()).toEqual([]);

      expect((await api(owner.dav, 'DELETE', `members?path=/team&email=${guest.email}`)).status).toBe(204);
      expect(await json(api(owner.dav, 'GET', 'members?path=/team'))).toEqual([]);
    });

    test('an app password gets none of it', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/a/b': 'x' });
      const { dav } = await withAppPassword(user, {});
      const replies = await Promise.all([
        api(dav, 'DELETE', 'trash'),
        api(dav, 'GET', 'links'),
        api(dav, 'POST', 'links', { path: '/a' }),
        api(dav, 'DELETE', 'links?id=x'),
        api(dav, 'POST', 'saved-links', { link: 'x/y', folder: '/' }),
        api(dav, 'GET', 'members?path=/a'),
        api(dav, 'POST', 'members', { path: '/a', email: 'a@example.com', access: 'read-only' }),
        api(dav, 'DELETE', 'members?path=/a&email=a@example.com'),
        api(dav, 'GET', 'invites'),
        api(dav, 'DELETE', 'invites?id=x'),
        api(dav, 'POST', 'mounts', { invite: 'x' }),
        api(dav, 'DELETE', 'mounts?path=/a'),
      ]);
      expect(replies.map(({ status }) => status)).toEqual(replies.map(() => 403));
    });

    test('a mistake gets a status and a sentence', async () => {
      const { dav } = await stack().newUser();
      const answerTo = async (...call: [string, string, object?]) => {
        const { status, text } = await api(dav, ...call);
        return `${status} ${text}`;
      };
      expect(await answerTo('GET', 'nothing')).toMatch(/^404 The API has no such address/);
      expect(await answerTo('PUT', 'links')).toMatch(/^405 .*GET, POST, PATCH, DELETE/);
      expect(await answerTo('GET', 'members')).toMatch(/^400 path/);
      expect(await answerTo('POST', 'links', { path: '/a/../b' })).toMatch(/^400 .*"\.\."/);
      expect(await answerTo('POST', 'links', { path: '/\uD800' })).toMatch(/^400 .*Unicode/);
      expect(await answerTo('POST', 'links', { path: '/missing' })).toMatch(/^404 /);
      expect(await answerTo('POST', 'members', { path: '/', email: 'nobody', access: 'read-only' })).toMatch(
        /^400 email/,
      );
    });
  },
  { prefix: '/dav' },
);
