import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { crawl, fillAlbum } from '../faults/support/long.ts';
import { moment, text } from '../history/support.ts';
import { json, seed } from '../http-api/support.ts';
import { pastPaths } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

onEachUpstream(
  'a request that only looks like a repeat',
  (stack) => {
    test('a second COPY, after an answer, copies what another client has changed', async () => {
      const { dav, direct } = await stack().newUser();
      await fillAlbum(direct, '/src', 20);
      await dav.copy('/src', '/copy');
      await direct.put('/src/new');
      expect([(await dav.copy('/src', '/copy')).status, await direct.homes('/copy')]).toEqual([
        204,
        expect.arrayContaining(['/copy/new']),
      ]);
    });

    test('a version is restored again by the same MOVE', async () => {
      const { dav } = await stack().newUser();
      for (const label of ['good', 'bad']) await dav.put('/a', text(label));
      const [version] = await pastPaths(dav, '/.tucha/versions/a');
      await dav.move(version, '/a');
      await dav.put('/a', text('worse'));
      await dav.move(version, '/a');
      expect((await dav.get('/a')).text).toBe(text('good'));
    });

    test('a MOVE that waited behind the first moves the file that has come since', async () => {
      const { dav } = await stack().newUser();
      await dav.put('/draft', 'one');
      const slow = crawl(stack().proxy, 'file/rename');
      const first = dav.move('/draft', '/final');
      await slow.begun;
      const put = dav.put('/draft', 'two');
      await sleep(100);
      await Promise.all([first, put, dav.move('/draft', '/final')]);
      // On a busy machine the second MOVE can come before the PUT.
      if (stack().logs.findLast(({ path }) => path === '/draft').method === 'MOVE')
        expect([(await dav.get('/final')).text, await dav.names('/')]).toEqual(['two', ['final']]);
      else expect((await dav.get('/draft')).text).toBe('two');
    });

    test('a MOVE that had to leave a folder does not move that over its own result when it is sent again', async () => {
      const { dav, direct } = await stack().newUser();
      await fillAlbum(direct, '/Фото');
      const count = (await direct.homes('/Фото')).length;
      const slow = crawl(stack().proxy);
      const first = dav.move('/Фото', '/Архив');
      await slow.begun;
      const second = dav.move('/Фото', '/Архив');
      await direct.put('/Фото/late');
      slow.end();
      expect([(await first).status, (await second).status, await dav.names('/Фото')]).toEqual([409, 409, ['late']]);
      expect((await dav.move('/Фото', '/Архив')).status).toBe(409);
      expect(await direct.homes('/Архив')).toHaveLength(count);
      await dav.delete('/Фото');
      expect((await dav.move('/Фото', '/Архив')).status).toBe(404);
    });

    test('a folder is restored again by the same MOVE out of the past', async () => {
      const { dav, direct } = await stack().newUser();
      await seed(dav, { '/d/doc': text('good') });
      const past = `/.tucha/past/${await moment()}/d`;
      await dav.move(past, '/d');
      await direct.put('/d/doc');
      await dav.move(past, '/d');
      expect((await dav.get('/d/doc')).text).toBe(text('good'));
    });

    test('an Idempotency-Key with another body is another request', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a': 'a', '/b': 'b' });
      const headers = { 'content-type': 'application/json', 'idempotency-key': 'key' };
      const link = (path: string) =>
        json(dav.send('POST', '/.tucha/api/links', headers, JSON.stringify({ path, password: 'secret' })), 201);
      const [first, again, other] = [await link('/a'), await link('/a'), await link('/b')];
      expect([again.id, other.path]).toEqual([first.id, '/b']);
    });

    test('a DELETE that had to leave a folder is not answered as done when it is sent again', async () => {
      const { dav, direct } = await stack().newUser();
      await fillAlbum(direct, '/Фото');
      const slow = crawl(stack().proxy, 'file/remove');
      const first = dav.delete('/Фото');
      await slow.begun;
      const second = dav.delete('/Фото');
      await direct.put('/Фото/late');
      slow.end();
      expect([(await first).status, (await second).status, await direct.homes('/')]).toEqual([409, 204, []]);
    });
  },
  { cacheSeconds: 0 },
);
