import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { LONG_CACHE, namesOf, userWith } from './support.ts';

onEachUpstream(
  'calls to Tucha for reading',
  (stack) => {
    test('Finder opens a folder with one listing, and no call for an entry', async () => {
      const { dav } = await userWith(stack(), { '/photos': 20 });
      const finder = dav.with({ 'user-agent': 'WebDAVFS/3.0.0 (03008000) Darwin/23.0.0 (arm64)' });
      const calls = await stack().proxy.during(async () => {
        expect(await finder.names('/photos')).toEqual(namesOf(20));
        for (const name of namesOf(20)) {
          expect((await finder.propfind(`/photos/${name}`, 0)).status).toBe(207);
          expect((await finder.propfind(`/photos/._${name}`, 0)).status).toBe(404);
        }
        expect((await finder.propfind('/photos/.DS_Store', 0)).status).toBe(404);
      });
      expect(calls).toEqual(['folder']);
    });

    test('warm listings and probes call nothing', async () => {
      const { dav } = await userWith(stack(), { '/photos': 2 });
      await dav.names('/photos');
      const calls = await stack().proxy.during(async () => {
        expect(await dav.names('/photos')).toEqual(namesOf(2));
        expect((await dav.send('HEAD', '/photos/file-000.txt')).status).toBe(200);
        expect((await dav.propfind('/photos', 0)).status).toBe(207);
        expect((await dav.get('/photos/desktop.ini')).status).toBe(404);
        expect((await dav.propfind('/photos/no/such/folder', 0)).status).toBe(404);
      });
      expect(calls).toEqual([]);
    });

    test('listing a folder does not list its subfolders', async () => {
      const { dav } = await userWith(stack(), { '/a': 0, '/a/b': 1, '/a/c': 1 });
      const calls = await stack().proxy.during(async () => expect(await dav.names('/a')).toEqual(['b', 'c']));
      expect(calls).toEqual(['folder']);
    });

    test('concurrent misses share one fetch', async () => {
      const { dav } = await userWith(stack(), { '/photos': 16 });
      // Holding the listing lets the other requests arrive while it is in flight.
      stack().proxy.intercept = () => sleep(200, undefined);
      const calls = await stack().proxy.during(async () => {
        const replies = await Promise.all(namesOf(16).map((name) => dav.propfind(`/photos/${name}`, 0)));
        expect(replies.map(({ status }) => status)).toEqual(Array(16).fill(207));
      });
      expect(calls).toEqual(['folder']);
    });

    test('a GET in a listed folder is one download', async () => {
      const { dav } = await userWith(stack(), { '/photos': 2 });
      await dav.get('/photos/file-000.txt');
      const calls = await stack().proxy.during(async () => {
        expect((await dav.get('/photos/file-001.txt')).body).toHaveLength(64);
      });
      expect(calls).toEqual(['get']);
    });
  },
  LONG_CACHE,
  [BEST_UPSTREAM],
);
