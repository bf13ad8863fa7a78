import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { basic, DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { answers, expectBytes, multistatus } from './support/answers.ts';
import { CREATED, copyIn, expectWritableServer, lockAsWindows, MODIFIED, REDIRECTOR } from './support/microsoft.ts';

onEachUpstream(
  'Windows Explorer',
  (stack) => {
    test('maps a drive under a prefix, makes and renames a folder, and copies a file in with its times', async () => {
      const { dav, direct, email, password } = await stack().newUser();
      const data = randomBytes(80_000);

      const site = new DavClient(new URL(stack().gateway.url).origin, undefined, REDIRECTOR);
      await expectWritableServer(site, '/');
      await expectWritableServer(site, '/dav');
      await answers(401, site.propfind('/dav', 0));
      const login = { authorization: basic(`DESKTOP-1\\${email}`, password) };
      const [root] = await multistatus(site.propfind('/dav', 0, '', login));
      expect([root.href, root.props.resourcetype]).toEqual([expect.stringMatching(/^\/dav\/?$/), '<collection>']);

      const explorer = dav.with({ ...REDIRECTOR, ...login });
      await answers(404, explorer.propfind('/desktop.ini', 0));
      await answers(201, explorer.mkcol('/Новая папка'));
      await copyIn(explorer, '/Новая папка/C++ notes.txt', data);
      await answers(201, explorer.move('/Новая папка', '/Учёба', { overwrite: 'F' }));

      const [, { props }] = await multistatus(explorer.propfind('/Учёба', 1, ''));
      expect(props).toMatchObject({ getlastmodified: MODIFIED, getcontentlength: '80000' });
      expect(Date.parse(props.creationdate)).toBe(Date.parse(CREATED));
      expectBytes((await explorer.raw('GET', `/${encodeURIComponent('Учёба')}/C++%20notes.txt`)).body, data);
      expect(await direct.tree()).toEqual({ '/Учёба': null, '/Учёба/C++ notes.txt': data });
    });

    test('deletes its locked placeholder and uploads without the token', async () => {
      const { dav, direct } = await stack().newUser();
      const explorer = dav.with(REDIRECTOR);
      const data = randomBytes(100);
      await answers(201, explorer.put('/file', ''));
      const { held } = await lockAsWindows(explorer, '/file');
      await answers(204, explorer.put('/file', '', held));
      await answers(204, explorer.delete('/file', held));
      await answers(201, explorer.put('/file', data));

      const { token } = await lockAsWindows(explorer, '/file');
      await answers(204, explorer.send('UNLOCK', '/file', { 'lock-token': token }));
      expect(await direct.tree()).toEqual({ '/file': data });
    });

    test('lists only names that Windows allows, and each opens and saves the right file', async () => {
      const { dav, direct } = await stack().newUser();
      const explorer = dav.with(REDIRECTOR);
      const names = ['12:30.txt', 'why?', '"a" <b> *|*', 'back\\slash', 'etc.', 'space ', 'Icon\r'];
      for (const name of names) await direct.put(`/${name}`, Buffer.from(name.padEnd(30, '.')));

      const [, ...members] = await multistatus(explorer.propfind('/', 1, ''));

      expect(members).toHaveLength(names.length);
      for (const { href } of members) {
        expect(decodeURIComponent(href)).not.toMatch(/[<>:"\\|?*\r]|[. ]$/);
        const target = href.slice('/dav'.length);
        const { text } = await answers(200, explorer.raw('GET', target));
        await answers(204, explorer.raw('PUT', target, {}, `${text} edited`));
      }
      const edited = names.map((name) => [`/${name}`, Buffer.from(`${name.padEnd(30, '.')} edited`)]);
      expect(await direct.tree()).toEqual(Object.fromEntries(edited));
    });
  },
  { prefix: '/dav' },
);
