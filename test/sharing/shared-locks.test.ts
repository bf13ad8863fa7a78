import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { api, json } from '../http-api/support.ts';
import { answers, expectBytes, propsOf } from '../imitated-clients/support/answers.ts';
import { seed } from '../imitated-clients/support/seed.ts';
import { onEachUpstream } from '../support/suite.ts';

onEachUpstream('Locks in a shared folder', (stack) => {
  // The owner's path is not the guests', and Tucha does not tell them which it is (T10).
  async function team() {
    const [owner, guest, other] = [await stack().newUser(), await stack().newUser(), await stack().newUser()];
    await seed(owner.direct, '/Работа/Общая/план.docx');
    const seats = { owner: { ...owner, path: '/Работа/Общая/план.docx' } };
    for (const [role, user] of Object.entries({ guest, other })) {
      const invite = JSON.stringify({ email: user.email, access: 'read_write' });
      await owner.direct.post('folder/share', { home: '/Работа/Общая', invite });
      const [{ invite_token }] = (await user.direct.get('folder/shared/incoming')).body.list;
      await user.direct.post('folder/mount', { home: '/Общая', invite_token });
      seats[role] = { ...user, path: '/Общая/план.docx' };
    }
    return seats;
  }

  test.each(['owner', 'guest'])('the %s’s lock keeps everyone else out until it is released', async (role) => {
    const { [role]: holder, ...others } = await team();
    const { token } = await answers(200, holder.dav.lock(holder.path));
    const held = { if: `(<${token}>)` };

    for (const { dav, path } of Object.values(others)) {
      await answers(423, dav.put(path, 'a second writer'));
      await answers(423, dav.lock(path));
      expect([412, 423]).toContain((await dav.put(path, 'with a token not theirs', held)).status);
      expect((await propsOf(dav, path, 'lockdiscovery')).lockdiscovery).toContain('<exclusive>');
    }
    const saved = randomBytes(100);
    await answers(204, holder.dav.put(holder.path, saved, held));
    await answers(204, holder.dav.send('UNLOCK', holder.path, { 'lock-token': `<${token}>` }));

    // Whoever edits next must start from what was just saved.
    const [{ dav, path }] = Object.values(others);
    await answers(200, dav.lock(path));
    expectBytes((await dav.get(path)).body, saved);
  });

  test('a guest’s lock stops the owner from deleting the file or the folder around it', async () => {
    const { owner, guest } = await team();
    await answers(200, guest.dav.lock(guest.path));

    await answers(423, owner.dav.delete(owner.path));
    expect([207, 423]).toContain((await owner.dav.delete('/Работа')).status);
    expect(await owner.direct.homes('/Работа/Общая')).toEqual([owner.path]);
  });

  const invite = (owner, path: string, { email }) =>
    answers(204, api(owner.dav, 'POST', 'members', { path, email, access: 'read-write' }));
  const waitingFor = async ({ direct }) =>
    (await direct.get('folder/shared/incoming')).body.list.find(({ home }) => !home).invite_token;

  test('a guest whom another client removed meets the owner’s lock after a new invitation', async () => {
    const { owner, guest } = await team();
    await guest.dav.names('/Общая');
    await answers(200, owner.dav.lock(owner.path));
    await owner.direct.post('folder/unshare', {
      home: '/Работа/Общая',
      invite: JSON.stringify({ email: guest.email }),
    });
    await invite(owner, '/Работа/Общая', guest);
    await guest.direct.post('folder/mount', { home: '/Общая', invite_token: await waitingFor(guest) });
    await stack().restart();
    await answers(423, guest.dav.put(guest.path, 'a second writer'));
  });

  const NAMESAKE = '/Дом/Общая';
  const ENDINGS = {
    declined: async ({ guest }) => {
      const { id } = (await json(api(guest.dav, 'GET', 'invites'))).find(({ path }) => !path);
      await answers(204, api(guest.dav, 'DELETE', `invites?id=${id}`));
    },
    'declined in another client': async ({ guest }) =>
      guest.direct.post('folder/invites/reject', { invite_token: await waitingFor(guest) }),
    withdrawn: ({ owner, guest }) =>
      answers(204, api(owner.dav, 'DELETE', `members?${new URLSearchParams({ path: NAMESAKE, email: guest.email })}`)),
  };

  test.each(Object.entries(ENDINGS))('a share is not taken for one of the same name that was %s', async (_, end) => {
    const { owner, guest } = await team();
    await seed(owner.direct, `${NAMESAKE}/план.docx`);
    await guest.dav.names('/Общая');
    const { token } = await answers(200, owner.dav.lock(owner.path));
    await invite(owner, NAMESAKE, guest);
    await guest.dav.names('/Общая');
    await end({ owner, guest });
    await answers(200, owner.dav.lock(`${NAMESAKE}/план.docx`));
    await stack().restart();
    await answers(423, guest.dav.put(guest.path, 'a second writer'));
    await answers(204, owner.dav.send('UNLOCK', owner.path, { 'lock-token': `<${token}>` }));
    await answers(204, guest.dav.put(guest.path, 'the only writer'));
  });

  test('a share whose path is not known yet is not taken for a new one of the same name', async () => {
    const { owner, guest } = await team();
    await seed(owner.direct, `${NAMESAKE}/план.docx`);
    await guest.dav.names('/Общая');
    await owner.direct.post('folder/share', {
      home: NAMESAKE,
      invite: JSON.stringify({ email: guest.email, access: 'read_write' }),
    });
    await answers(200, owner.dav.lock(`${NAMESAKE}/план.docx`));
    await answers(204, guest.dav.put(guest.path, 'while both are offered'));
    await ENDINGS.declined({ guest });
    await owner.dav.names(NAMESAKE);
    await answers(204, guest.dav.put(guest.path, 'once one is left'));
  });

  test('a lock means nothing to another account with the same path', async () => {
    const { owner } = await team();
    const stranger = await stack().newUser();
    await seed(stranger.direct, owner.path);
    await answers(200, owner.dav.lock(owner.path));
    await answers(204, stranger.dav.put(owner.path, 'their own file'));
  });
});
