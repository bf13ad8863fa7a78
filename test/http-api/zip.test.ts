import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { pastPaths } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { END_OF_DIRECTORY, readZip } from './read-zip.ts';
import { ask, seed } from './support.ts';

onEachUpstream(
  '?t=zip',
  (stack) => {
    test('holds the tree, under names that stay inside the folder', async () => {
      const { dav } = await stack().newUser();
      const [large, small] = [randomBytes(700_000), randomBytes(30)];
      const top = "/Фото (it's)";
      await seed(dav, {
        [`${top}/лето/large`]: large,
        [`${top}/empty`]: null,
        [`${top}/nothing`]: '',
        [`${top}/..\\up`]: small,
        [`${top}/C:drive`]: small,
      });
      const { headers, body } = await ask(dav, top, 't=zip');
      expect(headers['content-disposition']).toBe(
        `attachment; filename="${Buffer.from("Фото (it's).zip").toString('latin1')}"; filename*=UTF-8''%D0%A4%D0%BE%D1%82%D0%BE%20%28it%27s%29.zip`,
      );
      const { 'лето/large': unpacked, ...rest } = readZip(body);
      expect(unpacked?.equals(large)).toBe(true);
      expect(rest).toEqual({
        лето: null,
        empty: null,
        nothing: Buffer.alloc(0),
        '..＼up': small,
        'C：drive': small,
      });
    });

    test('takes times that a zip cannot hold', async () => {
      const { dav } = await stack().newUser();
      await dav.put('/early', 'a', { 'x-oc-mtime': -5 });
      await dav.put('/late', 'b', { 'x-oc-mtime': 2 ** 33 });
      expect(Object.keys(readZip((await ask(dav, '/', 't=zip')).body)).sort()).toEqual(['early', 'late']);
    });

    test('holds only the names asked for', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a': 'a', '/b/c': 'c', '/d': 'd' });
      const { body } = await ask(dav, '/', 't=zip&name=a&name=b&name=a');
      expect(Object.keys(readZip(body)).sort()).toEqual(['a', 'b', 'b/c']);
      expect((await ask(dav, '/', 't=zip&name=b%2Fc')).status).toBe(404);
      expect((await ask(dav, '/a', 't=zip')).status).toBe(409);
    });

    test('holds a deleted folder', async () => {
      const { dav } = await stack().newUser();
      const text = 'too long to be its own hash';
      await seed(dav, { '/d/e/file': text });
      await dav.delete('/d');
      const [deleted] = await pastPaths(dav);
      expect(String(readZip((await ask(dav, deleted, 't=zip')).body)['e/file'])).toBe(text);
    });

    test('breaks off on a fault, and does not open even as a zip that it holds', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/small/file': 'inner' });
      const inner = (await ask(dav, '/small', 't=zip')).body;
      await seed(dav, { '/top/1.zip': inner, '/top/2': randomBytes(1000) });
      stack().proxy.intercept = async ({ path }) => {
        if (!path.endsWith('/top/2')) return undefined;
        await hasInner;
        return 'refuse';
      };
      const chunks: Buffer[] = [];
      let onInner = () => {};
      const hasInner = new Promise<void>((resolve) => {
        onInner = resolve;
      });
      const incoming = await dav.open('GET', '/top?t=zip&name=1.zip&name=2');
      incoming.on(
        'data',
        (chunk) => chunks.push(chunk) && Buffer.concat(chunks).includes(END_OF_DIRECTORY) && onInner(),
      );
      await new Promise((resolve) => incoming.on('error', resolve).on('end', resolve));
      expect(incoming.complete).toBe(false);
      expect(() => readZip(Buffer.concat(chunks))).toThrow('The zip has no directory.');
    });

    test('stops reading from Tucha when the client leaves', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, {
        '/top/1': randomBytes(300_000),
        '/top/2': randomBytes(300_000),
        '/top/3': randomBytes(300_000),
      });
      const { proxy, logs } = stack();
      let onLeft = () => {};
      const left = new Promise<undefined>((resolve) => {
        onLeft = () => resolve(undefined);
      });
      proxy.intercept = ({ path }) => (path.endsWith('/top/2') ? left : undefined);
      proxy.calls.length = logs.length = 0;
      const incoming = await dav.open('GET', '/top?t=zip&name=1&name=2&name=3');
      incoming.destroy();
      await dav.propfind('/', 0);
      onLeft();
      await expect.poll(() => logs.some(({ method }) => method === 'GET'), { timeout: 20_000 }).toBe(true);
      expect(proxy.calls.filter(({ path }) => path.endsWith('/top/3'))).toEqual([]);
    });
  },
  { retrySeconds: 0 },
);
