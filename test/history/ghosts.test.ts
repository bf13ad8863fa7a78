import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { onEachUpstream } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { text } from './support.ts';

onEachUpstream(
  'T15: a folder that another client deletes, and makes anew',
  (stack) => {
    async function remake({ direct }, home: string) {
      await direct.post('file/remove', { home: `${home}/` });
      await direct.post('folder/add', { home });
    }

    test('gives a link’s visitor none of its old files', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/pub/kept': 'x', '/pub/sub/deleted': text('deleted') });
      const link = await makeLink(stack(), user, '/pub');
      expect(await link.read('/sub/deleted')).toBe(text('deleted'));
      await remake(user, '/pub/sub');
      expect(await link.read('/sub/deleted')).toBe(404);
    });

    test('gets neither the old one’s link nor its app password', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/a/old': 'x', '/b/old': 'x' });
      const [link, nas] = [await makeLink(stack(), user, '/a'), await newAppPassword(user, { root: '/b' })];
      for (const home of ['/a', '/b']) {
        await remake(user, home);
        await user.direct.put(`${home}/new`);
      }
      expect([await link.read('/new'), (await nas.dav.get('/new')).status]).toEqual([404, 401]);
    });
  },
  { cacheSeconds: 0 },
  [BEST_UPSTREAM],
);
