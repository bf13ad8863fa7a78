import { createHash, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import type { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { answers, expectBytes, multistatus, propsOf, setProps } from './support/answers.ts';
import { seed } from './support/seed.ts';

const OLD = 'Wed, 01 Jan 2020 00:00:00 GMT';
const OLD_SECONDS = Date.parse(OLD) / 1000;
const AS_OLD = { 'x-oc-mtime': OLD_SECONDS };
const hex = (algorithm: string, data: Buffer) => createHash(algorithm).update(data).digest('hex');

/** A file's date, which must be the same in its properties, its folder's listing and its headers. */
async function dateOf(dav: DavClient, path: string): Promise<string> {
  const date = (await propsOf(dav, path)).getlastmodified;
  const listing = await multistatus(dav.propfind(path.replace(/[^/]*$/, '')));
  expect(listing.find(({ href }) => decodeURIComponent(href) === path)?.props.getlastmodified).toBe(date);
  expect((await dav.send('HEAD', path)).headers['last-modified']).toBe(date);
  return date;
}

async function checksumsOf(dav: DavClient, path: string): Promise<string> {
  return (await propsOf(dav, path, 'oc:checksums')).checksums ?? '';
}

onEachUpstream(
  'File times and checksums',
  (stack) => {
    test('a time set in any of four ways, and the checksum, survive MOVE, COPY and a restart', async () => {
      const { dav } = await stack().newUser();
      const data = randomBytes(100);
      const checksum = { 'oc-checksum': `SHA1:${hex('sha1', data)}` };
      const patches = { 'D:lastmodified': OLD_SECONDS, 'D:getlastmodified': OLD, 'Z:Win32LastModifiedTime': OLD };
      await dav.mkcol('/Папка');
      expect((await dav.put('/Папка/header', data, { ...AS_OLD, ...checksum })).headers['x-oc-mtime']).toBe('accepted');
      for (const [name, value] of Object.entries(patches)) {
        await dav.put(`/Папка/${name}`, data, checksum);
        const patch = dav.send('PROPPATCH', `/Папка/${name}`, {}, setProps(`<${name}>${value}</${name}>`));
        expect((await multistatus(patch))[0].statuses).toEqual([200]);
      }

      await answers(201, dav.move('/Папка/header', '/Папка/renamed'));
      await answers(201, dav.move('/Папка', '/moved'));
      await answers(201, dav.copy('/moved', '/copied'));
      await stack().restart();

      for (const name of ['renamed', ...Object.keys(patches)]) {
        for (const path of [`/moved/${name}`, `/copied/${name}`]) {
          expect(await dateOf(dav, path), path).toBe(OLD);
          expect(await checksumsOf(dav, path), path).toContain(checksum['oc-checksum']);
        }
      }
    });

    test('both give way when another client changes the content', async () => {
      const { dav, direct } = await stack().newUser();
      const data = randomBytes(100);
      await dav.put('/file', data, { ...AS_OLD, 'oc-checksum': `SHA1:${hex('sha1', data)}` });
      await dav.get('/file');

      const edited = await direct.put('/file', randomBytes(100));

      expect(Date.parse(await dateOf(dav, '/file'))).toBeGreaterThan(Date.now() - 600_000);
      expect(await checksumsOf(dav, '/file')).not.toContain(hex('sha1', data));
      expectBytes((await dav.get('/file', { 'if-modified-since': OLD })).body, edited);
    });

    test('a wrong checksum is refused and changes nothing', async () => {
      const { dav, direct } = await stack().newUser();
      const before = await direct.put('/file');
      for (const size of [10, 2_000_000]) {
        for (const algorithm of ['SHA1', 'MD5']) {
          const wrong = { 'oc-checksum': `${algorithm}:${hex(algorithm, before)}` };
          await answers(400, dav.put('/file', randomBytes(size), wrong));
        }
      }
      expect(await direct.tree()).toEqual({ '/file': before });
      await answers(201, dav.put('/md5', before, { 'oc-checksum': `MD5:${hex('md5', before)}` }));
      expect(await checksumsOf(dav, '/md5')).toContain(`MD5:${hex('md5', before)}`);
    });

    test.each([
      ['in one second', {}],
      ['under one stated time', AS_OLD],
    ])('after two writes %s, a date never keeps stale bytes or splices versions', async (_, time) => {
      const { dav } = await stack().newUser();
      await dav.put('/file', randomBytes(100), time);
      for (let round = 0; round < 3; round++) {
        const date = (await dav.get('/file')).headers['last-modified'];
        const next = randomBytes(100);
        await dav.put('/file', next, time);

        expectBytes((await answers(200, dav.get('/file', { 'if-modified-since': date }))).body, next);
        // A second client that holds the same old bytes, after the first has fetched the new ones.
        expectBytes((await answers(200, dav.get('/file', { 'if-range': date, range: 'bytes=50-' }))).body, next);
      }
    });

    test('an older file put in place of a newer one is not "not modified"', async () => {
      const { dav } = await stack().newUser();
      const restored = randomBytes(100);
      await dav.put('/backup', restored, AS_OLD);
      await dav.put('/file', randomBytes(100));
      const date = (await dav.get('/file')).headers['last-modified'];

      await answers(204, dav.move('/backup', '/file'));

      expectBytes((await answers(200, dav.get('/file', { 'if-modified-since': date }))).body, restored);
    });

    test('a folder’s date stands still, until what it holds is changed', async () => {
      const { dav, direct } = await stack().newUser();
      const changed = ['put', 'deleted', 'moved-from', 'moved-to', 'mkcol'];
      for (const folder of [...changed, 'quiet']) await seed(direct, `/${folder}/file`);
      const dates = async () => {
        const [, ...folders] = await multistatus(dav.propfind('/'));
        return Object.fromEntries(folders.map(({ href, props }) => [href, Date.parse(props.getlastmodified)]));
      };
      const before = await dates();
      await Promise.all([sleep(1000), stack().restart()]);
      expect(await dates()).toEqual(before);

      await dav.put('/put/new', 'content', AS_OLD);
      await dav.delete('/deleted/file');
      await dav.move('/moved-from/file', '/moved-to/other');
      await dav.mkcol('/mkcol/new');

      const after = await dates();
      for (const folder of changed) expect(after[`/${folder}/`], folder).toBeGreaterThan(before[`/${folder}/`]);
      expect(after['/quiet/']).toBe(before['/quiet/']);
    });
  },
  { cacheSeconds: 0 },
);
