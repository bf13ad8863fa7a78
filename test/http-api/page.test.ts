import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { hashOf } from '../support/direct-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { png } from './picture.ts';
import { ask, seed } from './support.ts';

const BROWSER = { accept: 'text/html,*/*' };

onEachUpstream(
  'what a browser is served',
  (stack) => {
    test('a folder gives the page, and a file itself', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a/file': 'text' });
      const answerTo = async (path, headers?) => {
        const { status, text } = await dav.get(path, headers);
        return `${status} ${text.slice(0, 15)}`;
      };
      expect(await answerTo('/')).toBe('200 <!doctype html>');
      expect(await answerTo('/a/')).toBe('200 <!doctype html>');
      expect(await answerTo('/a', BROWSER)).toBe('200 <!doctype html>');
      expect(await answerTo('/gone/', BROWSER)).toBe('404 <!doctype html>');
      expect(await answerTo('/gone/')).toMatch(/^404 There is no/);
      expect(await answerTo('/a/file', BROWSER)).toBe('200 text');
      // LibreOffice asks so before each save.
      expect((await dav.send('HEAD', '/a/')).status).toBe(200);
    });

    test('the page is small, and its files are kept for as long as they are current', async () => {
      const { dav } = await stack().newUser();
      const { text, headers } = await dav.get('/', BROWSER);
      expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'nonce-[^' ]+';/);
      const targets = [...text.matchAll(/(?:src|href)="\/dav([^"]+)"/g)].map(([, target]) => target);
      expect(targets).toHaveLength(3);
      let bytes = text.length;
      for (const target of targets) {
        const packed = await dav.raw('GET', target, { 'accept-encoding': 'gzip' });
        const stale = await dav.raw('GET', `${target}0`);
        expect(gunzipSync(packed.body).equals(stale.body)).toBe(true);
        expect(packed.headers['cache-control']).toContain('immutable');
        expect(stale.headers['cache-control']).toBe('no-store');
        bytes += packed.body.length;
      }
      expect(bytes).toBeLessThan(50 * 1024);
    });

    test('a thumbnail is a raster image, cached only under its file’s hash', async () => {
      const { dav } = await stack().newUser();
      const picture = png(300);
      await seed(dav, { '/100%.png': picture, '/a.svg': '<svg xmlns="http://www.w3.org/2000/svg"/>' });
      const { status, headers } = await ask(dav, '/100%.png', `t=thumbnail&hash=${hashOf(picture)}`);
      expect([status, headers['cache-control']]).toEqual([200, 'private, max-age=86400']);
      expect(headers['content-type']).toMatch(/^image\/(png|jpeg)$/);
      expect((await ask(dav, '/100%.png', 't=thumbnail&size=large')).headers['cache-control']).toBe('no-store');
      expect((await ask(dav, '/a.svg', 't=thumbnail')).status).toBe(404);
    });
  },
  { prefix: '/dav' },
);
