import { expect, test } from 'vitest';
import { text, versionsOf } from '../history/support.ts';
import { json, seed } from '../http-api/support.ts';
import { seed as putDirectly } from '../imitated-clients/support/seed.ts';
import { makeLink } from '../links/support.ts';
import { ok, pastPaths } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { delegate, HOME, MOUNT, newTeam } from '../support/team.ts';
import { look, synced, valuesOf } from '../sync/support.ts';
import { APP_PASSWORDS, newAppPassword, newLink, postJson, statusOf } from './support.ts';

const rename = (direct, home: string, name: string) => direct.post('file/rename', { home, name });

onEachUpstream(
  'access that is granted to a node',
  (stack, kind) => {
    test.each([
      ['shares a name with it', { '/Client/readme': 'x' }],
      ['was empty', { '/Client': null }],
    ])('a link follows another client’s rename, and does not pass to a folder that %s', async (_, tree) => {
      const user = await stack().newUser();
      await seed(user.dav, tree);
      const link = await makeLink(stack(), user, '/Client');
      const names = await link.visitor.names('/');
      await rename(user.direct, '/Client', 'Old client');
      for (const name of ['readme', 'secret']) await putDirectly(user.direct, `/Client/${name}`);
      expect([await link.read('/secret'), await link.visitor.names('/')]).toEqual([404, names]);
    });

    test('a drop folder’s link does not pass on', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Inbox': null, '/away': null });
      const { visitor } = await makeLink(stack(), user, '/Inbox', { drop: { limit: 100 } });
      await user.direct.post('file/move', { home: '/Inbox', folder: '/away' });
      await user.direct.post('folder/add', { home: '/Inbox' });
      expect([(await visitor.put('/dropped', 'x')).status, await user.direct.homes('/Inbox')]).toEqual([404, []]);
    });

    test('a link does not pass to a copy of its folder', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Client/readme': 'x' });
      const link = await makeLink(stack(), user, '/Client');
      await ok(user.dav.copy('/Client', '/Copy'));
      await user.dav.put('/Copy/secret', 'x');
      await user.direct.post('file/remove', { home: '/Client/' });
      await rename(user.direct, '/Copy', 'Client');
      expect(await link.read('/secret')).toBe(404);
    });

    test.runIf(kind !== 'paper').each([
      [
        'a copy that another client has made',
        async (direct) => {
          await direct.post('folder/add', { home: '/tmp' });
          await direct.post('file/copy', { home: '/Acme', folder: '/tmp' });
          await direct.post('file/remove', { home: '/Acme/' });
          await rename(direct, '/tmp/Acme', 'Next');
          await direct.post('file/move', { home: '/tmp/Next', folder: '/' });
        },
      ],
      [
        'a folder into which another client has moved its files',
        async (direct) => {
          await direct.post('folder/add', { home: '/Next' });
          for (const { home } of await direct.allItems('/Acme'))
            await direct.post('file/move', { home, folder: '/Next' });
        },
      ],
    ])('T9: a link does not pass to %s', async (_, replace) => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Acme/readme': 'x' });
      const link = await makeLink(stack(), user, '/Acme');
      await replace(user.direct);
      await user.direct.put('/Next/secret');
      expect([await user.direct.markers('/Next'), await link.read('/secret')]).toEqual([[expect.any(String)], 404]);
    });

    test.each([
      ['was linked after the upload', '/d/new', '/d/doc'],
      ['has a link of its own', '/d/new', '/d/new'],
      ['was uploaded elsewhere', '/far/new', undefined],
    ])('a move over a linked file is no save if one %s', async (_, from, linkedLater) => {
      const user = await stack().newUser();
      await seed(user.dav, { '/d/doc': text('doc'), '/far': null });
      const link = await makeLink(stack(), user, '/d/doc');
      await user.dav.put(from, text('pay'));
      const later = linkedLater && (await newLink(user.dav, linkedLater));
      await ok(user.dav.move(from, '/d/doc'));
      expect(await link.read()).toBe(404);
      if (later) expect((await fetch(later.url)).status).toBe(linkedLater === from ? 200 : 403);
    });

    test('an Office link ends when its file leaves what its maker may change', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/nas/a.tmp': 'x', '/nas/doc': 'x', '/nas/stays': 'x' });
      const nas = await newAppPassword(user, { root: '/nas', right: 'append-only', exempt: '*.tmp' });
      const links = [];
      for (const path of ['/a.tmp', '/doc', '/stays']) links.push((await newLink(nas.dav, path)).url);
      await ok(nas.dav.move('/a.tmp', '/a.dat'));
      await user.dav.move('/nas/doc', '/private');
      await user.dav.move('/nas', '/renamed');
      const statuses = [
        await fetch(links[0], { method: 'PUT', body: 'y' }),
        await fetch(links[1]),
        await fetch(links[2]),
      ];
      expect(statuses.map(({ status }) => status)).toEqual([403, 403, 200]);
    });

    test('a password’s root cannot be a folder that can get no marker', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await seed(owner.dav, { '/Team/a': null });
      await owner.direct.share('/Team', guest.direct, 'read_only');
      const make = async (root) => (await postJson(guest.dav, APP_PASSWORDS, { name: 'NAS', root })).status;
      expect([await make('/Team/a'), await make('/Team')]).toEqual([403, 201]);
    });

    test('the owner’s first look at a share neither revives nor ends what a guest has granted there', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await seed(owner.dav, { '/Team/a/own': 'x', '/Team/doc': text('old') });
      await owner.direct.share('/Team', guest.direct);
      await putDirectly(owner.direct, '/Team/b/other');
      await owner.direct.put('/Team/doc', Buffer.from(text('new')));
      const [nas, { url }] = [await newAppPassword(guest, { root: '/Team/a' }), await newLink(guest.dav, '/Team/doc')];
      await owner.direct.post('file/remove', { home: (await owner.direct.markers('/Team/a'))[0] });
      expect(await statusOf(nas.dav)).toBe(401);
      await owner.dav.names('/Team');
      expect([await statusOf(nas.dav), (await fetch(url)).status]).toEqual([401, 200]);
    });

    test('an Office link follows its file, and not its name', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/plan.docx': text('plan'), '/pay.docx': text('pay') });
      const { folder } = await newLink(dav, '/plan.docx');
      await dav.move('/plan.docx', '/renamed.docx');
      await dav.move('/pay.docx', '/plan.docx');
      expect((await folder.get('/plan.docx')).text).toBe(text('plan'));
      await ok(folder.put('/plan.docx', text('saved')));
      expect([(await dav.get('/renamed.docx')).text, (await dav.get('/plan.docx')).text]).toEqual(
        ['saved', 'pay'].map(text),
      );
    });

    test.each([
      ['deleted', ({ dav }) => dav.delete('/plan.docx').then(() => dav.put('/plan.docx', text('other')))],
      ['replaced by another client', ({ direct }) => direct.put('/plan.docx', Buffer.from(text('other')))],
    ])('an Office link ends when its file is %s', async (_, replace) => {
      const user = await stack().newUser();
      await user.dav.put('/plan.docx', text('plan'));
      const { folder } = await newLink(user.dav, '/plan.docx');
      await replace(user);
      expect([(await folder.put('/plan.docx', 'x')).status, (await folder.get('/plan.docx')).status]).toEqual([
        403, 403,
      ]);
      expect((await user.dav.get('/plan.docx')).text).toBe(text('other'));
    });

    test.each([
      ['the gateway', ({ dav }, from, to) => dav.move(from, `/${to}`)],
      ['another client', ({ direct }, from, to) => rename(direct, from, to)],
    ])('an app password follows its folder when %s renames it, and ends with it', async (_, move) => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Backups/own': 'x', '/Inbox/private': 'x' });
      const nas = await newAppPassword(user, { root: '/Backups' });
      expect(await nas.dav.names('/')).toEqual(['own']);
      await move(user, '/Backups', 'Old');
      await move(user, '/Inbox', 'Backups');
      expect(await nas.dav.names('/')).toEqual(['own']);
      expect(await json(user.dav.get(APP_PASSWORDS))).toMatchObject([{ root: '/Old' }]);
      await user.dav.delete('/Old');
      await ok(user.dav.move((await pastPaths(user.dav))[0], '/Old'));
      expect([await statusOf(nas.dav), await json(user.dav.get(APP_PASSWORDS))]).toEqual([401, []]);
    });

    test('an app password follows when another client renames a folder above', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Top/nas/own': 'x' });
      const nas = await newAppPassword(user, { root: '/Top/nas' });
      await rename(user.direct, '/Top', 'Other');
      expect(await nas.dav.names('/')).toEqual(['own']);
    });

    test('a guest’s app password follows a folder in a share', async () => {
      const { owner, guest } = await newTeam(stack());
      await seed(owner.dav, { [`${HOME}/a/own`]: 'x', [`${HOME}/b/other`]: 'x' });
      const nas = await newAppPassword(guest, { root: `${MOUNT}/a` });
      await owner.dav.move(`${HOME}/a`, `${HOME}/c`);
      await owner.dav.move(`${HOME}/b`, `${HOME}/a`);
      expect(await nas.dav.names('/')).toEqual(['own']);
    });

    test.runIf(kind !== 'paper')('a team folder does not pass to the next folder of its name', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await seed(owner.dav, { '/Team/old': 'x' });
      await owner.direct.share('/Team', guest.direct);
      await delegate(owner, '/Team');
      await rename(owner.direct, '/Team', 'Old');
      await owner.direct.put('/Team/new');
      expect([(await guest.dav.delete('/Team/new')).status, await owner.direct.homes('/Team')]).toEqual([
        403,
        ['/Team/new'],
      ]);
    });

    test('a visitor is shown no id', async () => {
      const user = await stack().newUser();
      await putDirectly(user.direct, '/pub/file');
      const { visitor } = await makeLink(stack(), user, '/pub');
      expect(Object.values(await look(visitor, '/')).flatMap(({ id, fileid }) => [id, fileid])).toEqual(
        Array(4).fill(undefined),
      );
    });

    test('T19: the owner’s lock binds a guest who has two shares of one name', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await seed(owner.dav, { '/a/Team/doc': 'x', '/b/Team/doc': 'x' });
      for (const top of ['a', 'b']) await owner.direct.share(`/${top}/Team`, guest.direct, 'read_write', `/${top}`);
      await owner.dav.lock('/b/Team/doc');
      expect([(await guest.dav.put('/a/doc', 'y')).status, (await guest.dav.put('/b/doc', 'y')).status]).toEqual([
        204, 423,
      ]);
      expect(await valuesOf('id', guest.dav, '/b')).toEqual(await valuesOf('id', owner.dav, '/b/Team'));
      await delegate(owner, '/a/Team');
      await ok(guest.dav.delete('/a/doc'));
      expect([await owner.dav.names('/a/Team'), await owner.dav.names('/b/Team')]).toEqual([[], ['doc']]);
    });

    test('T19: a guest’s lock stays in its own share of two of one name', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      for (const top of ['a', 'b']) {
        await putDirectly(owner.direct, `/${top}/Team/doc`);
        await owner.direct.share(`/${top}/Team`, guest.direct, 'read_write', `/${top}`);
      }
      await guest.dav.lock('/b/doc');
      const puts = [
        await guest.dav.put('/a/doc', 'y'),
        await owner.dav.put('/a/Team/doc', 'y'),
        await owner.dav.put('/b/Team/doc', 'y'),
      ];
      expect(puts.map(({ status }) => status)).toEqual([204, 204, 423]);
    });

    test.runIf(kind !== 'paper')(
      'T1: a link follows a rename by another client after a move file by file',
      async () => {
        const user = await stack().newUser();
        await seed(user.dav, { '/Док/file': 'x' });
        const link = await makeLink(stack(), user, '/Док');
        await ok(user.dav.move('/Док', '/Archive'));
        await rename(user.direct, '/Archive', 'New');
        expect(await link.read('/file')).toBe('x');
      },
    );

    test.each([0, 1])('what guest %i of two has saved outranks what the other has only listed', async (writer) => {
      const owner = await stack().newUser();
      const guests = [await stack().newUser(), await stack().newUser()];
      await putDirectly(owner.direct, '/Team/doc', Buffer.from(text('first')));
      for (const guest of guests) await owner.direct.share('/Team', guest.direct);
      await guests[1 - writer].dav.names('/Team');
      await ok(guests[writer].dav.put('/Team/doc', text('second')));
      const { url } = await newLink(guests[writer].dav, '/Team/doc');
      await owner.dav.names('/Team');
      expect([(await fetch(url)).status, await versionsOf(owner.dav, '/Team/doc')]).toEqual([200, [text('first')]]);
    });

    test('T19: an account with a former guest’s email can sync', async () => {
      const { guest } = await newTeam(stack());
      await look(synced(guest), '/', 1);
      await stack().upstream.editUser(guest.direct, { email: `former-${guest.email}` });
      const next = await stack().newUser({ email: guest.email, password: 'other' } as never);
      expect((await synced(next).propfind('/', 1)).status).toBe(207);
    });
  },
  { cacheSeconds: 0, watchPercent: 0 },
);
