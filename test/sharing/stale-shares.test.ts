import { expect, test } from 'vitest';
import { FAULTY, userWith } from '../faults/support/fixtures.ts';
import type { DavClient, Reply } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';

onEachUpstream(
  'a share whose folder another client has renamed (T19)',
  (stack) => {
    async function ownerAndGuest(shared: string) {
      const owner = await userWith(stack(), `${shared}/old`, '/Private/secret', '/Private/sub/secret');
      const guest = await stack().newUser();
      await owner.direct.share(shared, guest.direct, 'read_write', '/mounted');
      return { owner, guest: guest.direct };
    }
    const makeAndPut = async (dav: DavClient) => (await dav.mkcol('/Team')) && dav.put('/Team/secret', 'x'.repeat(30));

    test.each<[string, string, string, (dav: DavClient) => Promise<Reply>]>([
      ['a moved folder', '/Team', '/secret', (dav) => dav.move('/Private', '/Team')],
      ['a copied folder', '/Team', '/secret', (dav) => dav.copy('/Private', '/Team')],
      ['a new folder', '/Team', '/secret', makeAndPut],
      ['a new file', '/Team', '', (dav) => dav.put('/Team', 'x'.repeat(30))],
      ['a subfolder of a moved folder', '/Team/sub', '/secret', (dav) => dav.move('/Private', '/Team')],
      ['a subfolder of a copied folder', '/Team/sub', '/secret', (dav) => dav.copy('/Private', '/Team')],
    ])('does not take in %s', async (_, shared, file, change) => {
      const { owner, guest } = await ownerAndGuest(shared);
      await owner.direct.post('file/rename', { home: '/Team', name: 'Crew' });
      expect((await change(owner.dav)).status).toBe(201);
      expect(await guest.read(`/mounted${file}`)).toBe(404);
      expect((await guest.get('folder/shared/incoming')).body.list).toEqual([]);
    });

    test('does not take in a file inside a moved folder, if the gateway has seen the share', async () => {
      const { owner, guest } = await ownerAndGuest('/Team/secret');
      await owner.dav.raw('GET', '/.tucha/api/members?path=/Team/secret');
      await owner.direct.post('file/rename', { home: '/Team', name: 'Crew' });
      expect((await owner.dav.move('/Private', '/Team')).status).toBe(201);
      expect(await guest.read('/mounted')).toBe(404);
    });

    test('a live share stays when a folder is copied over it', async () => {
      const { owner, guest } = await ownerAndGuest('/Team');
      expect((await owner.dav.copy('/Private', '/Team')).status).toBe(204);
      expect(await guest.read('/mounted/secret')).toEqual(owner.tree['/Private/secret']);
    });
  },
  {},
  FAULTY,
);
