import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../faults/support/fixtures.ts';
import { api, json } from '../http-api/support.ts';
import { linksOf, makeLink, PAGE_LOAD } from '../links/support.ts';
import { tempFolder } from '../state/support.ts';
import { SQLITE } from '../support/database.ts';
import { DavClient } from '../support/dav-client.ts';
import { form } from '../support/direct-client.ts';
import { ok } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { delegate, HOME, MOUNT, newTeam } from '../support/team.ts';
import { MINUTE, newAppPassword, newLink, signedInAs, statusOf } from './support.ts';

onEachUpstream('access that has ended', (stack) => {
  async function inBrowser({ email, password }) {
    const stranger = new DavClient(() => stack().gateway.url);
    const headers = { ...PAGE_LOAD, 'content-type': 'application/x-www-form-urlencoded' };
    const reply = await stranger.send('POST', '/', headers, String(form({ email, password })));
    return stranger.with({ cookie: reply.headers['set-cookie'][0].split(';')[0] });
  }

  async function withGrants() {
    const user = await stack().newUser();
    await user.dav.put('/file', 'text');
    const [nas, link, browser] = [
      await newAppPassword(user),
      await makeLink(stack(), user, '/file'),
      await inBrowser(user),
    ];
    const statuses = async () => [await statusOf(nas.dav), await statusOf(browser), await link.read()];
    expect(await statuses()).toEqual([207, 207, 'text']);
    return { user, nas, link, browser, statuses };
  }

  describe('by a change of password', () => {
    async function changeTo(user, password: string) {
      await stack().upstream.editUser(user.direct, { password });
      const dav = signedInAs(user.dav, user.email, password);
      expect(await statusOf(dav)).toBe(207);
      return dav;
    }

    test('it ends at the first sign-in with the new one, and the lists say so', async () => {
      const { user, statuses } = await withGrants();
      const { url } = await newLink(user.dav, '/file');
      expect((await fetch(url)).status).toBe(200);
      const dav = await changeTo(user, 'new');
      expect([await statusOf(user.dav), (await fetch(url)).status, ...(await statuses())]).toEqual([
        401, 403, 401, 401, 404,
      ]);
      const ended = [{ ended: 'password-changed' }];
      expect([await json(api(dav, 'GET', 'app-passwords')), await linksOf({ dav })]).toMatchObject([ended, ended]);
      expect(await statusOf((await newAppPassword({ ...user, dav })).dav)).toBe(207);
    });

    test('it stays ended when the old password returns', async () => {
      const { user, statuses } = await withGrants();
      await stack().restart();
      await changeTo(user, 'new');
      await changeTo(user, user.password);
      await linksOf(user);
      expect(await statuses()).toEqual([401, 401, 404]);
    });

    test('neither another key nor an expired token is taken for one', async () => {
      const { user, statuses } = await withGrants();
      stack().upstream.sandbox?.faults.expireTokens();
      for (const secretKey of ['k'.repeat(32), undefined]) {
        await stack().restart({ secretKey });
        expect([await statusOf(user.dav), ...(await statuses())]).toEqual([207, 207, 207, 'text']);
      }
    });
  });

  describe('before the database is restored', () => {
    /** Into another data folder, as on a new machine. */
    async function restore(putBack) {
      await stack().gateway.close();
      putBack();
      const dataDir = tempFolder();
      for (const name of ['state.db', 'gateway.key']) copyFileSync(join(stack().dataDir, name), join(dataDir, name));
      await stack().restart({ dataDir });
      onTestFinished(() => stack().restart());
    }

    test('what was revoked stays so, and the rest still works', async () => {
      const { user, nas, link, browser, statuses } = await withGrants();
      const [kept, { url }] = [await newAppPassword(user), await newLink(nas.dav, '/file')];
      const putBack = await SQLITE.backUp(stack().dataDir, {});
      await ok(api(user.dav, 'DELETE', `app-passwords/${nas.id}`));
      await ok(api(user.dav, 'DELETE', `links?id=${link.id}`));
      await ok(api(browser, 'DELETE', 'session'));
      await restore(putBack);

      const office = await fetch(stack().gateway.url + new URL(url).pathname);
      expect([office.status, ...(await statuses()), await statusOf(kept.dav)]).toEqual([403, 401, 401, 404, 207]);
      expect([await json(api(user.dav, 'GET', 'app-passwords')), await linksOf(user)]).toMatchObject([
        [{ id: kept.id }],
        [],
      ]);
      expect(await user.dav.names('/')).toEqual(['file']);
    });

    test('so does what was revoked while Tucha was down', async () => {
      const { user, nas } = await withGrants();
      const putBack = await SQLITE.backUp(stack().dataDir, {});
      stack().proxy.intercept = () => 'refuse';
      await ok(api(user.dav, 'DELETE', `app-passwords/${nas.id}`));
      stack().proxy.intercept = undefined;
      await eventually(async () => expect(await user.direct.homes('/.tucha/revoked')).toHaveLength(1));
      await restore(putBack);
      expect(await statusOf(nas.dav)).toBe(401);
    });

    test('a team folder that was turned off stays off, and can be turned on again', async () => {
      const { owner, guest } = await newTeam(stack());
      await ok(guest.dav.put(`${MOUNT}/file`, 'x'));
      const putBack = await SQLITE.backUp(stack().dataDir, {});
      await delegate(owner, HOME, false);
      await restore(putBack);
      expect((await guest.dav.delete(`${MOUNT}/file`)).status).toBe(403);
      await delegate(owner, HOME);
      stack().clockSkewMs += 16 * MINUTE;
      expect((await guest.dav.delete(`${MOUNT}/file`)).status).toBe(204);
    });
  });
});
