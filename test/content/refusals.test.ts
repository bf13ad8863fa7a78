import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { plant } from '../faults/support/tree.ts';
import { seed } from '../http-api/support.ts';
import type { DavClient } from '../support/dav-client.ts';
import { expectBytes, ok, pastPaths, seeded, usedBytes } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

const RCLONE = { 'user-agent': 'rclone/v1.60.1' };
const nested = (levels: number, name = 'd') => `/${name}`.repeat(levels);

onEachUpstream(
  'rclone’s clean-up after a failed upload',
  (stack) => {
    async function withFile() {
      const user = await stack().newUser({ quotaBytes: 100_000 });
      return { ...user, rclone: user.dav.with(RCLONE), old: await user.direct.put('/file') };
    }

    test('it is refused once, after a restart too, and the old file stays', async () => {
      const { dav, rclone, old } = await withFile();
      expect((await rclone.put('/file', seeded(200_000))).status).toBe(507);
      await stack().restart();
      expect((await rclone.delete('/file')).status).toBe(409);
      await expectBytes(dav, '/file', old);
      expect((await rclone.delete('/file')).status).toBe(204);
    });

    test('it is refused if the upload’s sign-in failed', async () => {
      const { rclone } = await withFile();
      stack().proxy.intercept = () => 'refuse';
      expect((await rclone.put('/file', 'new')).status).toBe(503);
      stack().proxy.intercept = undefined;
      expect((await rclone.delete('/file')).status).toBe(409);
    });

    test('a deletion after a good upload, or by anyone else, goes through', async () => {
      const { dav, rclone } = await withFile();
      await rclone.put('/file', seeded(200_000));
      expect([(await dav.delete('/file')).status, (await rclone.delete('/file')).status]).toEqual([204, 404]);
      await rclone.put('/file', seeded(200_000));
      await ok(rclone.put('/file', 'fits'));
      expect((await rclone.delete('/file')).status).toBe(204);
    });
  },
  { retrySeconds: 0.05 },
);

onEachUpstream('a path that no request could name', (stack) => {
  test.each([
    ['deep', nested(125), '/top/sub/file'],
    ['long', nested(16, 'n'.repeat(250)), `/top/sub/${'f'.repeat(71)}`],
  ])('a move, copy or restore that would make one too %s is refused first', async (_, folder, file) => {
    const { dav, direct } = await stack().newUser();
    await plant(direct, { [folder + file]: Buffer.from('x'), [`${folder}/down`]: null });
    const [top, down] = [`${folder}/top`, `${folder}/down/top`];
    const statuses = [(await dav.move(top, down)).status, (await dav.copy(top, down)).status];
    expect([...statuses, await dav.names(`${folder}/down`)]).toEqual([414, 414, []]);
    await ok(dav.put(folder + file, 'y'));
    expect(await dav.names(`/.tucha/versions${folder}${file}`)).toHaveLength(1);

    await ok(dav.delete(top));
    const [deleted] = await pastPaths(dav);
    expect((await dav.move(deleted, down)).status).toBe(414);
    await ok(dav.move(deleted, top));
    await ok(dav.move(top, '/top'));
  });

  test('an app password cannot make one for its owner', async () => {
    const user = await stack().newUser();
    const root = nested(16, 'n'.repeat(250));
    await seed(user.dav, { [root]: null });
    const { dav } = await newAppPassword(user, { root });
    expect([(await dav.put(nested(1, 'f'.repeat(100)), 'x')).status, (await dav.put('/f', 'x')).status]).toEqual([
      414, 201,
    ]);
  });
});

onEachUpstream(
  'a guest’s large upload',
  (stack) => {
    async function poorGuest(ownersQuota = 1_000_000) {
      const [owner, guest] = [
        await stack().newUser({ quotaBytes: ownersQuota }),
        await stack().newUser({ quotaBytes: 1000 }),
      ];
      await owner.dav.mkcol('/Team');
      await owner.direct.share('/Team', guest.direct);
      return { owner, guest };
    }

    async function sendInParts(dav: DavClient, path: string, data: Buffer, headers = {}) {
      const [upload, total] = [
        `/.tucha/dav/uploads/me/${seeded(4).toString('hex')}`,
        { 'oc-total-length': data.length },
      ];
      const replies = [await dav.mkcol(upload, { ...headers, ...total }), await dav.put(`${upload}/1`, data, headers)];
      return [...replies, await dav.move(`${upload}/.file`, path, total)].map(({ status }) => status);
    }

    test.each([5000, 100_000])('%i bytes count against the owner’s quota, in parts or not', async (size) => {
      const { owner, guest } = await poorGuest();
      const data = seeded(size);
      expect(await sendInParts(guest.dav, '/Team/a', data)).toEqual([201, 201, 201]);
      const destination = guest.dav.urlOf('/Team/b');
      expect(await sendInParts(guest.dav, '/Team/b', data, { destination })).toEqual([201, 201, 201]);
      await ok(guest.dav.put('/Team/c', data));
      for (const name of ['a', 'b', 'c']) await expectBytes(owner.dav, `/Team/${name}`, data);
      expect(await usedBytes(guest.direct)).toBe(0);
    });

    test('it is refused if it does not fit there, and early if it is for the guest’s own files', async () => {
      const { guest } = await poorGuest(2000);
      expect((await sendInParts(guest.dav, '/Team/a', seeded(5000))).at(-1)).toBe(507);
      expect((await sendInParts(guest.dav, '/own', seeded(5000), { destination: guest.dav.urlOf('/own') }))[0]).toBe(
        507,
      );
    });
  },
  { chunkFilesOver: 32_768 },
);
