import { expect, it } from 'vitest';
import type { DavClient } from '../support/dav-client.ts';
import { ok, pastPaths } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { UPSTREAMS } from '../support/upstream.ts';

const SAVES: Record<string, (dav: DavClient, text: string) => Promise<unknown>> = {
  'a PUT': (dav, text) => ok(dav.put('/doc', text)),
  'a copy': async (dav, text) => (await ok(dav.put('/tmp', text))) && ok(dav.copy('/tmp', '/doc')),
  'a move over it': async (dav, text) => (await ok(dav.put('/tmp', text))) && ok(dav.move('/tmp', '/doc')),
  'two renames, as Word saves': async (dav, text) => {
    await ok(dav.put('/tmp', text));
    await ok(dav.move('/doc', '/backup'));
    await ok(dav.move('/tmp', '/doc'));
    await ok(dav.delete('/backup'));
  },
};

onEachUpstream(
  'content that came to its path by a rename',
  (stack) => {
    async function userWithDocument(text: string, quotaBytes?: number) {
      const { dav } = await stack().newUser({ versionHistory: true, quotaBytes });
      await SAVES['a move over it'](dav, text);
      return dav;
    }

    it.each(Object.keys(SAVES))('is a version after %s', async (save) => {
      const dav = await userWithDocument('first');
      for (const text of ['second', 'third']) await SAVES[save](dav, text);
      const versions = await pastPaths(dav, '/.tucha/versions/doc');
      expect(await Promise.all(versions.map(async (path) => (await dav.get(path)).text))).toEqual(['first', 'second']);
    });

    it('is a version after a folder is copied over its own', async () => {
      const { dav, direct } = await stack().newUser({ versionHistory: true });
      await direct.put('/a/doc', Buffer.from('first'));
      await direct.put('/c/doc', Buffer.from('second'));
      await ok(dav.move('/a', '/b'));
      await ok(dav.copy('/c', '/b'));
      expect((await dav.get((await pastPaths(dav, '/.tucha/versions/b/doc'))[0])).text).toBe('first');
    });

    it('keeps its public link when an overwrite is refused', async () => {
      const { dav, direct } = await stack().newUser({ versionHistory: true, quotaBytes: 150 });
      await direct.put('/large', Buffer.alloc(100, 1));
      await direct.put('/tmp', Buffer.from('short'));
      await direct.post('file/rename', { home: '/tmp', name: 'doc' });
      const { body: link } = await direct.post('file/publish', { home: '/doc' });
      expect((await dav.copy('/large', '/doc')).status).toBe(507);
      expect((await direct.get('file', { home: '/doc' })).body.weblink).toBe(link);
    });

    it('is replaced in an account that has no room to record it', async () => {
      const dav = await userWithDocument('x'.repeat(100), 150);
      await ok(dav.put('/doc', 'short'));
      expect((await dav.get('/doc')).text).toBe('short');
    });
  },
  {},
  UPSTREAMS.filter((kind) => kind !== 'paper'),
);
