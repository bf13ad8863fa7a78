import { describe, expect, test } from 'vitest';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { APP_PASSWORDS, MINUTE, newAppPassword, newLink, postJson, signedInAs, statusOf } from './support.ts';

const listed = async (dav) => JSON.parse((await dav.get(APP_PASSWORDS)).text);

onEachUpstream(
  'app passwords',
  (stack) => {
    test('one is made, listed without its secret, survives a restart, and stops at once when revoked', async () => {
      const user = await stack().newUser();
      await user.dav.mkcol('/Копии');
      const { dav, password, ...terms } = await newAppPassword(user, { name: 'Дома <b>', root: 'Копии/' });
      expect(terms).toMatchObject({ name: 'Дома <b>', root: '/Копии', right: 'read-write' });
      await stack().restart();
      expect(await listed(user.dav)).toEqual([terms]);
      expect((await dav.put('/a.txt', 'a')).status).toBe(201);
      expect(await user.dav.names('/Копии')).toEqual(['a.txt']);
      expect(await statusOf(signedInAs(dav, `HOME\\${user.email.toUpperCase()}`, `${password} `))).toBe(207);

      expect((await user.dav.delete(`${APP_PASSWORDS}/${terms.id}`)).status).toBe(204);
      expect(await statusOf(dav)).toBe(401);
      expect(await listed(user.dav)).toEqual([]);
    });

    test('one is no use to another account, which can neither see nor revoke it', async () => {
      const [user, other] = [await stack().newUser(), await stack().newUser()];
      const { id, password, dav } = await newAppPassword(user);
      expect(await statusOf(signedInAs(dav, other.email, password))).toBe(401);
      expect(await statusOf(signedInAs(dav, user.email, `tdav-${id}-${'0'.repeat(40)}`))).toBe(401);
      expect(await listed(other.dav)).toEqual([]);
      expect((await other.dav.delete(`${APP_PASSWORDS}/${id}`)).status).toBe(404);
      expect(await statusOf(dav)).toBe(207);
    });

    test('one cannot make, list or revoke another', async () => {
      const user = await stack().newUser();
      const { id, dav } = await newAppPassword(user);
      expect((await postJson(dav, APP_PASSWORDS, { name: 'more' })).status).toBe(403);
      expect((await dav.get(APP_PASSWORDS)).status).toBe(403);
      expect((await dav.delete(`${APP_PASSWORDS}/${id}`)).status).toBe(403);
      expect(await listed(user.dav)).toHaveLength(1);
    });

    test('terms that are not clear make none', async () => {
      const { dav } = await stack().newUser();
      await dav.put('/file', 'a');
      for (const [terms, status, message] of [
        [{ name: '' }, 400, /name/],
        [{ name: 'a\u001b[2J' }, 400, /control characters/],
        [{ rights: 'read-only' }, 400, /rights/],
        [{ right: 'write' }, 400, /read-only/],
        [{ root: '' }, 400, /root/],
        [{ root: '/missing' }, 404, /no folder \/missing/],
        [{ root: '/file' }, 409, /is a file/],
        [{ root: '/a/../b' }, 400, /\.\./],
        [{ root: '/.tucha/trash' }, 403, /cannot be handed on/],
        [{ expires: '2001-01-01T00:00:00Z' }, 400, /has passed/],
        [{ expires: 'tomorrow' }, 400, /expires/],
        [{ exempt: '*.lock' }, 400, /only with the right append-only/],
        [{ right: 'append-only', exempt: '*a*a*b' }, 400, /up to 2 of/],
      ]) {
        const reply = await postJson(dav, APP_PASSWORDS, { name: 'NAS', ...terms });
        expect([reply.status, reply.text]).toEqual([status, expect.stringMatching(message)]);
      }
      expect(await listed(dav)).toEqual([]);
    });

    test('a link opens its one file for editing, and nothing else', async () => {
      const { dav } = await stack().newUser();
      await dav.put('/Отчёт.docx', 'draft');
      await dav.put('/other.txt', 'private');
      const { folder } = await newLink(dav, '/Отчёт.docx');
      // LibreOffice looks at the folder before it saves.
      expect(await folder.get('/')).toMatchObject({ status: 200, text: '' });
      expect(await folder.names('/')).toEqual([]);
      const { token } = await folder.lock('/Отчёт.docx');
      expect((await folder.put('/Отчёт.docx', 'final', { if: `(<${token}>)` })).status).toBe(204);
      expect((await folder.send('UNLOCK', '/Отчёт.docx', { 'lock-token': `<${token}>` })).status).toBe(204);
      const refused = [
        await folder.get('/other.txt'),
        await folder.put('/~$Отчёт.docx', 'owner'),
        await folder.delete('/Отчёт.docx'),
        await folder.move('/Отчёт.docx', '/b.docx'),
      ];
      expect(refused.map((reply) => reply.status)).toEqual([404, 403, 403, 403]);
      expect((await folder.get('/Отчёт.docx')).text).toBe('final');
      expect(await dav.names('/')).toEqual(['other.txt', 'Отчёт.docx']);
    });

    test('a link has no more rights than the app password that made it, and ends with it', async () => {
      const user = await stack().newUser();
      await user.dav.put('/a.txt', 'a');
      const { id, dav } = await newAppPassword(user, { right: 'read-only' });
      const { folder } = await newLink(dav, '/a.txt');
      expect([(await folder.get('/a.txt')).status, (await folder.put('/a.txt', 'b')).status]).toEqual([200, 403]);
      await user.dav.delete(`${APP_PASSWORDS}/${id}`);
      expect((await folder.get('/a.txt')).status).toBe(403);
    });
  },
  {},
  [BEST_UPSTREAM],
);

describe('as time passes', () => {
  test('an app password and a link expire, although their sessions are cached', async () => {
    const stack = await ownStack('sandbox');
    const user = await stack.newUser();
    await user.dav.put('/a.txt', 'a');
    const { dav } = await newAppPassword(user, { expires: new Date(Date.now() + 5 * MINUTE).toISOString() });
    const { folder } = await newLink(user.dav, '/a.txt');
    const statuses = async () => [await statusOf(dav), await statusOf(folder, '/a.txt')];
    expect(await statuses()).toEqual([207, 207]);
    stack.clockSkewMs = 6 * MINUTE;
    expect(await statuses()).toEqual([401, 207]);
    stack.clockSkewMs = 8 * 60 * MINUTE + MINUTE;
    expect(await statuses()).toEqual([401, 403]);
    expect(await listed(user.dav)).toEqual([]);
  });

  test('an app password ends when the account’s password changes, and says so', async () => {
    const stack = await ownStack('sandbox');
    const user = await stack.newUser();
    const { dav } = await newAppPassword(user);
    await statusOf(dav);
    stack.upstream.sandbox.setPassword(user.email, 'new');
    stack.clockSkewMs = 16 * MINUTE;
    const { status, text } = await dav.propfind('/');
    expect([status, text]).toEqual([401, expect.stringContaining('password has changed')]);
  });
});
