import { expect, it, vi } from 'vitest';
import { newAppPassword, postJson } from '../access/support.ts';
import { png } from '../http-api/picture.ts';
import { hashOf } from '../support/direct-client.ts';
import { expectBytes, ok, seeded } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

onEachUpstream(
  'the reach of a sign-in',
  (stack) => {
    it('takes in no thumbnail of a picture whose hash a short file spells (T4)', async () => {
      const user = await stack().newUser();
      await ok(user.dav.put('/private.png', png(64)));
      await ok(user.dav.mkcol('/nas'));
      const { dav } = await newAppPassword(user, { root: '/nas' });
      await ok(dav.put('/spelled.png', Buffer.from(hashOf(png(64)), 'hex')));
      expect((await dav.raw('GET', '/spelled.png?t=thumbnail')).status).toBe(404);
    });

    it('takes in no lock above its root', async () => {
      const user = await stack().newUser();
      for (const folder of ['/work', '/work/nas']) await ok(user.dav.mkcol(folder));
      const { dav } = await newAppPassword(user, { root: '/work/nas' });
      const { token } = await user.dav.lock('/work');
      expect((await dav.send('UNLOCK', '/', { 'lock-token': `<${token}>` })).status).toBe(403);
      expect((await dav.send('LOCK', '/', { if: `(<${token}>)`, timeout: 'Second-1' })).status).toBe(403);
      expect((await user.dav.put('/work/a', 'a')).status).toBe(423);
    });

    it.each(['withdrawn', 'declined'])('takes in no locks of a namesake share, once that is %s', async (end) => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      for (const path of ['/2025/Reports/open', '/2026/Reports/PRIVATE']) await owner.direct.put(path);
      await owner.direct.share('/2025/Reports', guest.direct, 'read_write', '/Reports');
      const member = { path: '/2026/Reports', email: guest.email };
      await ok(postJson(owner.dav, '/.tucha/api/members', { ...member, access: 'read-only' }));
      await ok(owner.dav.lock('/2026/Reports/PRIVATE'));
      const { id } = JSON.parse((await guest.dav.get('/.tucha/api/invites')).text).find(({ path }) => !path);
      await ok(
        end === 'withdrawn'
          ? owner.dav.raw('DELETE', `/.tucha/api/members?${new URLSearchParams(member)}`)
          : guest.dav.raw('DELETE', `/.tucha/api/invites?id=${id}`),
      );
      await ok(guest.dav.put('/Reports/PRIVATE', 'not the locked file'));
      await ok(owner.dav.lock('/2025/Reports/open'));
      expect((await guest.dav.put('/Reports/open', 'locked')).status).toBe(423);
    });

    it.each([0, 50])("takes in no other account's upload of the same %i bytes", async (size) => {
      const [busy, other] = [await stack().newUser(), await stack().newUser()];
      const data = seeded(size);
      await ok(busy.dav.mkcol('/d'));
      let resume: (() => void) | undefined;
      let listings = 0;
      stack().proxy.intercept = ({ endpoint }) =>
        endpoint === 'trashbin' && ++listings === 2
          ? new Promise((done) => (resume = () => done(undefined)))
          : undefined;
      // From its second look at the trash it has the whole account to itself, so the account's own upload has to wait.
      const emptying = busy.dav.delete('/.tucha/api/trash');
      await vi.waitFor(() => expect(resume).toBeDefined(), 20_000);
      const waiting = busy.dav.put('/d/a', data);
      await ok(busy.dav.propfind('/d'));
      await ok(other.dav.put('/a', data));
      resume?.();
      await Promise.all([ok(emptying), ok(waiting)]);
      await expectBytes(busy.dav, '/d/a', data);
    });
  },
  {},
  [BEST_UPSTREAM],
);
