import { expect, test } from 'vitest';
import { api } from '../http-api/support.ts';
import { ok } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { newAppPassword, newLink } from './support.ts';

const PARTINGS = {
  'is removed': (owner, { email }) =>
    ok(api(owner.dav, 'DELETE', `members?${new URLSearchParams({ path: HOME, email })}`)),
  'may only read now': (owner, { email }) =>
    ok(api(owner.dav, 'POST', 'members', { path: HOME, email, access: 'read-only' })),
  leaves: (_, guest) => ok(api(guest.dav, 'DELETE', `mounts?path=${MOUNT}`)),
  'is removed by another client': async (owner, { email }) => {
    await owner.direct.post('folder/unshare', { home: HOME, invite: JSON.stringify({ email }) });
    expect((await owner.dav.propfind(`${HOME}/file`, 0)).text).not.toContain('activelock');
  },
};

onEachUpstream(
  'a lock ends with its holder’s access',
  (stack) => {
    test.each(Object.keys(PARTINGS))('a guest who %s', async (parting) => {
      const [{ owner, guest }, colleague] = [await newTeam(stack()), await stack().newUser()];
      await owner.direct.share(HOME, colleague.direct, 'read_write', MOUNT);
      await colleague.dav.names(MOUNT);
      await ok(guest.dav.lock(`${MOUNT}/file`));
      const saves = async () => [
        await owner.dav.put(`${HOME}/file`, 'a'),
        await colleague.dav.put(`${MOUNT}/file`, 'b'),
      ];
      expect((await saves()).map(({ status }) => status)).toEqual([423, 423]);
      await PARTINGS[parting](owner, guest);
      await ok(colleague.dav.put(`${MOUNT}/file`, 'b'));
      await ok(owner.dav.put(`${HOME}/file`, 'a'));
    });

    test.each(['itself', 'an Office link'])('an app password that is revoked, and has locked by %s', async (how) => {
      const user = await stack().newUser();
      await user.dav.put('/file', '');
      const laptop = await newAppPassword(user);
      await ok((how === 'itself' ? laptop.dav : (await newLink(laptop.dav, '/file')).folder).lock('/file'));
      expect((await user.dav.put('/file', 'a')).status).toBe(423);
      await ok(api(user.dav, 'DELETE', `app-passwords/${laptop.id}`));
      await ok(user.dav.put('/file', 'a'));
    });

    test('an app password that expires', async () => {
      const laptop = await newAppPassword(await stack().newUser(), {
        expires: new Date(Date.now() + 100_000).toISOString(),
      });
      expect((await laptop.dav.lock('/file', { timeout: 'Infinite' })).text).toMatch(/Second-(9\d|100)</);
    });
  },
  { cacheSeconds: 0 },
);
