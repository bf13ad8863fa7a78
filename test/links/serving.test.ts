import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { readZip } from '../http-api/read-zip.ts';
import { api, ask, json, seed } from '../http-api/support.ts';
import { onEachUpstream } from '../support/suite.ts';
import { linksOf, makeLink, PAGE_LOAD } from './support.ts';

onEachUpstream(
  'a link',
  (stack) => {
    test('gives any client the file under its real name, with ranges, and a browser a page', async () => {
      const owner = await stack().newUser();
      await seed(owner.dav, { '/Док/Отчёт за год.docx': 'the whole report, and more' });
      const { url, visitor } = await makeLink(stack(), owner, '/Док/Отчёт за год.docx');
      const name = encodeURIComponent('Отчёт за год.docx');
      expect(url.endsWith(`/${name}`)).toBe(true);
      const whole = await fetch(url);
      expect(await whole.text()).toBe('the whole report, and more');
      expect(Object.fromEntries(whole.headers)).toMatchObject({
        'content-disposition': `inline; filename="${unescape(name)}"; filename*=UTF-8''${name}`,
        'referrer-policy': 'no-referrer',
        'content-security-policy': 'sandbox',
      });
      expect(await visitor.get('/', { range: 'bytes=4-8' })).toMatchObject({ status: 206, text: 'whole' });
      expect((await visitor.propfind('/Отчёт за год.docx', 0)).text).toContain(`/${name}</d:href>`);

      const page = await visitor.get('/Отчёт за год.docx', PAGE_LOAD);
      expect(page.headers).toMatchObject({
        'content-type': 'text/html; charset=utf-8',
        'referrer-policy': 'no-referrer',
      });
      expect([page.text.includes('Отчёт за год.docx'), page.text.includes(owner.email)]).toEqual([true, false]);
      expect((await ask(visitor, '/', 'v=0', 'GET', PAGE_LOAD)).text).toBe('the whole report, and more');
    });

    test('to a folder is browsed, zipped, and mounted read-only', async () => {
      const owner = await stack().newUser();
      await seed(owner.dav, { '/Фото/a.txt': 'a', '/Фото/лето/b.txt': 'b' });
      const { visitor, read } = await makeLink(stack(), owner, '/Фото');
      expect([await visitor.names('/'), await read('/лето/b.txt')]).toEqual([['a.txt', 'лето'], 'b']);
      const zip = await ask(visitor, '/', 't=zip');
      expect(zip.headers['content-disposition']).toContain(encodeURIComponent('Фото.zip'));
      expect(Object.keys(readZip(zip.body)).sort()).toEqual(['a.txt', 'лето', 'лето/b.txt']);
      expect((await visitor.send('OPTIONS', '/')).headers).toMatchObject({
        dav: '1',
        allow: 'GET, HEAD, PROPFIND, OPTIONS',
      });
      await owner.dav.put('/Фото/new.txt', 'new');
      expect(await read('/new.txt')).toBe('new');
    });

    test('serves a chunked file, and another account saves it, and a folder, by URL or id', async () => {
      const [owner, other] = [await stack().newUser(), await stack().newUser()];
      const large = randomBytes(10_000);
      await seed(owner.dav, { '/d/large': large, '/d/sub/small': 'small' });
      expect((await json(ask(owner.dav, '/d/large', 't=json'))).chunked).toBe(true);
      const [file, folder] = [await makeLink(stack(), owner, '/d/large'), await makeLink(stack(), owner, '/d')];
      expect((await file.visitor.get('/', { range: 'bytes=3000-' })).body).toEqual(large.subarray(3000));
      for (const link of [file.url, folder.id])
        await json(api(other.dav, 'POST', 'saved-links', { link, folder: '/' }), 201);
      for (const path of ['/large', '/d/large']) expect((await other.dav.get(path)).body).toEqual(large);
      expect((await other.dav.get('/d/sub/small')).text).toBe('small');
    });

    test('is shown to its owner again, also after a restart, and asking twice gives the same one', async () => {
      const owner = await stack().newUser();
      await seed(owner.dav, { '/file': 'x' });
      const { id, read } = await makeLink(stack(), owner, '/file');
      await stack().restart();
      expect([(await linksOf(owner))[0].id, (await makeLink(stack(), owner, '/file')).id, await read()]).toEqual([
        id,
        id,
        'x',
      ]);
      expect((await makeLink(stack(), owner, '/file', { password: 'p' })).id).not.toBe(id);
    });

    test('of Tucha’s own is still listed, saved and revoked', async () => {
      const [owner, other] = [await stack().newUser(), await stack().newUser()];
      const data = await owner.direct.put('/old');
      const id = (await owner.direct.post('file/publish', { home: '/old' })).body;
      const [link] = (await linksOf(owner)) as object[];
      expect(link).toEqual({ id, path: '/old', kind: 'file', url: expect.stringContaining('/public/'), tucha: true });
      await json(api(other.dav, 'POST', 'saved-links', { link: id, folder: '/' }), 201);
      expect(await other.direct.read('/old')).toEqual(data);
      expect((await api(owner.dav, 'DELETE', `links?${new URLSearchParams({ id })}`)).status).toBe(204);
      expect((await owner.direct.get('folder/shared/links')).body.list).toEqual([]);
    });

    test('is refused for a while, and does not end, when Tucha is down', async () => {
      const owner = await stack().newUser();
      await seed(owner.dav, { '/file': 'x' });
      const { read, visitor } = await makeLink(stack(), owner, '/file');
      stack().proxy.intercept = () => 'refuse';
      expect(await read()).toBe(503);
      expect((await visitor.get('/', PAGE_LOAD)).text).toContain('down or busy');
      stack().proxy.intercept = undefined;
      expect(await read()).toBe('x');
    });
  },
  { chunkFilesOver: 4096, retrySeconds: 0 },
);
