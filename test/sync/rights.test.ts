import { expect, test } from 'vitest';
import { userWith } from '../faults/support/fixtures.ts';
import { api, json } from '../http-api/support.ts';
import type { User } from '../support/stack.ts';
import { onEachUpstream } from '../support/suite.ts';
import { look, synced } from './support.ts';

const SHARED = '/a/b/Team';

/** What a sync client is told of `path` after a change. It gets there only if each ETag on the way is new. */
async function permissionsAfter(user: User, path: string, change: () => Promise<{ status: number }>) {
  await look(synced(user), '/');
  const before = await look(synced(user), '/');
  expect((await change()).status).toBeLessThan(300);
  const above = Object.keys(before).filter((folder) => folder === '/' || path.startsWith(`${folder}/`));
  for (const folder of above)
    expect((await look(synced(user), folder, 0))['/'].getetag, folder).not.toBe(before[folder].getetag);
  return (await look(synced(user), '/'))[path]?.permissions;
}

onEachUpstream(
  'a sync client learns of new rights',
  (stack) => {
    async function start() {
      const [owner, guest] = [await userWith(stack(), `${SHARED}/file`), await stack().newUser()];
      const member = { path: SHARED, email: guest.email };
      const inviteId = async () => (await json(api(guest.dav, 'GET', 'invites')))[0].id;
      return {
        owner,
        guest,
        invite: (access: string) => () => api(owner.dav, 'POST', 'members', { ...member, access }),
        remove: () => api(owner.dav, 'DELETE', `members?${new URLSearchParams(member)}`),
        accept: async () => api(guest.dav, 'POST', 'mounts', { invite: await inviteId() }),
        decline: async () => api(guest.dav, 'DELETE', `invites?id=${await inviteId()}`),
      };
    }

    test.each(['remove', 'decline'])('the owner’s, at an invitation and at its end (%s)', async (end) => {
      const { owner, invite, ...ends } = await start();
      expect(await permissionsAfter(owner, SHARED, invite('read-only'))).toBe('RGCK');
      expect(await permissionsAfter(owner, SHARED, ends[end])).toBe('RGDNVCK');
    });

    test('a guest’s, as the share comes, changes and goes', async () => {
      const { guest, invite, accept, remove } = await start();
      await invite('read-only')();
      expect(await permissionsAfter(guest, '/Team', accept)).toBe('SG');
      expect(await permissionsAfter(guest, '/Team', invite('read-write'))).toBe('SGCK');
      expect(await permissionsAfter(guest, '/Team', remove)).toBeUndefined();
    });
  },
  { watchPercent: 0, cacheSeconds: 3600 },
);
