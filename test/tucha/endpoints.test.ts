import { randomBytes } from 'node:crypto';
import { expect, it } from 'vitest';
import { Session } from '../../src/tucha/session.ts';
import { askPlainDispatcher } from '../../src/tucha/shards.ts';
import { hashOf } from '../support/direct-client.ts';
import { bytesOf, onEachServer } from './support.ts';

const PIXEL = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);

onEachServer('TuchaClient', (bench) => {
  it.each([64, 300_000])('uploads, registers and downloads %i bytes', async (size) => {
    const { client } = await bench.newUser();
    const data = randomBytes(size);
    const content = { hash: hashOf(data), size };
    await expect(client.addFile('/a', content)).rejects.toMatchObject({ code: 'content_missing', retry: 'never' });
    expect(await client.upload(data)).toEqual(content);
    await client.addFile('/a', content);
    await expect(client.addFile('/a', content)).rejects.toMatchObject({ code: 'exists', retry: 'never' });
    expect(await client.stat('/a')).toMatchObject({ type: 'file', name: 'a', ...content });
    expect((await bytesOf(client.download('/a'))).equals(data)).toBe(true);
    const part = await client.download('/a', { start: size - 30, end: size - 11 });
    expect([part.size, await bytesOf(part)]).toEqual([size, data.subarray(-30, -10)]);
    expect((await client.space()).used).toBe(size);
  });

  it('reaches each awkward name, and not its look-alike', async () => {
    const { client } = await bench.newUser();
    const names = [
      'a b.txt',
      'a%20b.txt',
      '100%.txt',
      'a+b',
      'a&b=c',
      'a#b?c',
      "it's (1)*!~",
      'отчёт',
      'a\\b',
      '%2e%2e',
    ];
    for (const name of names) await client.addFile(`/${name}`, await client.upload(Buffer.from(name.padEnd(40))));
    for (const name of names) expect(String(await bytesOf(client.download(`/${name}`)))).toBe(name.padEnd(40));
    expect((await client.list('/'))?.map((item) => item.name).sort()).toEqual(names.toSorted());
  });

  it('makes, renames, moves, copies, removes and restores', async () => {
    const { client, direct } = await bench.newUser();
    const data = await direct.put('/a');
    await client.addFolder('/f');
    await client.addFolder('/g');
    await client.rename('/a', 'b');
    await client.move('/b', '/f');
    await client.copy('/f/b', '/');
    await client.remove('/g', 'folder');
    await client.remove('/b');
    expect(await direct.tree()).toEqual({ '/f': null, '/f/b': data });
    expect((await client.subfolders('/'))?.map((item) => item.home)).toEqual(['/f']);
    const deleted = (await client.trash()).find((item) => item.home === '/b');
    expect(deleted).toMatchObject({ hash: hashOf(data), deletedFrom: '/' });
    await client.restore('/b', deleted.revision);
    await client.emptyTrash();
    expect([await direct.read('/b'), await client.trash()]).toEqual([data, []]);
  });

  it('tells a missing item from a failure', async () => {
    const { client } = await bench.newUser();
    expect([await client.stat('/no'), await client.list('/no')]).toEqual([undefined, undefined]);
    await expect(client.download('/no')).rejects.toMatchObject({ code: 'not_exists' });
    bench.proxy.intercept = () => 'refuse';
    await expect(client.stat('/no')).rejects.toMatchObject({ code: 'unavailable' });
    await expect(client.list('/no')).rejects.toMatchObject({ code: 'unavailable' });
  });

  it('names a full quota and a file that is too large', async () => {
    const { client } = await bench.newUser({ quotaBytes: 100, fileSizeLimit: 1000 });
    await expect(client.addFile('/a', await client.upload(randomBytes(200)))).rejects.toMatchObject({
      code: 'overquota',
    });
    for (const size of [2000, 300_000]) {
      await expect(client.upload(randomBytes(size))).rejects.toMatchObject({ code: 'too_large', retry: 'never' });
    }
  });

  it('stores nothing of an upload whose source fails after its last byte', async () => {
    const { client } = await bench.newUser();
    const data = randomBytes(200_000);
    async function* open() {
      yield data;
      throw new Error('changed my mind');
    }
    await expect(client.upload({ size: data.length, open })).rejects.toThrow('changed my mind');
    await expect(client.upload({ size: data.length - 1, open: () => [data] })).rejects.toThrow('announced');
    const adding = client.addFile('/a', { hash: hashOf(data), size: data.length });
    await expect(adding).rejects.toMatchObject({ code: 'content_missing' });
  });

  it('lists versions, with hashes where the account keeps them', async () => {
    for (const versionHistory of [true, false]) {
      const { client, direct } = await bench.newUser({ versionHistory });
      const versions = [await direct.put('/a'), await direct.put('/a')];
      const hashes = (await client.history('/a')).map((version) => version.hash);
      expect(hashes).toEqual(versions.map((data) => (versionHistory ? hashOf(data) : undefined)));
    }
  });

  it('publishes, lists, clones and revokes links', async () => {
    const [{ client, direct }, other] = [await bench.newUser(), await bench.newUser()];
    await client.addFolder('/pub');
    const data = await direct.put('/pub/film.mp4');
    const [folderLink, filmLink] = [await client.publish('/pub'), await client.publish('/pub/film.mp4')];
    expect((await client.published()).map((item) => item.weblink).sort()).toEqual([folderLink, filmLink].sort());
    expect((await other.client.listLink(folderLink))?.map((item) => item.name)).toEqual(['film.mp4']);
    expect((await fetch(await client.linkUrl(filmLink))).status).toBe(200);
    expect(await (await fetch(await client.videoUrl(filmLink))).text()).toContain('#EXTM3U');
    expect(await other.client.clone(folderLink, '/')).toBe('/pub');
    expect(await other.direct.read('/pub/film.mp4')).toEqual(data);
    await client.unpublish(folderLink);
    expect(await other.client.listLink(folderLink)).toBeUndefined();
  });

  it('shares, mounts, unmounts, rejects and unshares', async () => {
    const [{ client: owner }, { client: guest }] = [await bench.newUser(), await bench.newUser()];
    await owner.addFolder('/team');
    await owner.share('/team', guest.email, 'read_only');
    const [invite] = await guest.invites();
    expect(invite).toMatchObject({ owner: owner.email, name: 'team', access: 'read_only', home: undefined });
    await guest.mount(invite.token, '/theirs');
    expect(await guest.list('/')).toMatchObject([{ home: '/theirs', mount: true }]);
    expect(await owner.members('/team')).toEqual([{ email: guest.email, access: 'read_only', status: 'accepted' }]);
    const content = await guest.upload(randomBytes(30));
    await expect(guest.addFile('/theirs/a', content)).rejects.toMatchObject({ code: 'readonly' });
    await guest.unmount('/theirs');
    expect(await guest.list('/')).toEqual([]);
    await guest.rejectInvite(invite.token);
    expect(await guest.invites()).toEqual([]);
    await owner.unshare('/team', guest.email);
    expect(await owner.members('/team')).toEqual([]);
  });

  it('fetches a thumbnail', async () => {
    const { client, direct } = await bench.newUser();
    await direct.put('/100%.png', PIXEL);
    const thumbnail = await client.thumbnail('/100%.png', 'xw19');
    expect(thumbnail.type).toMatch(/^image\//);
    expect((await bytesOf(thumbnail)).length).toBeGreaterThan(20);
  });

  it('reads the plain dispatcher, and reaches the shards through its own address', async () => {
    const { client, direct } = await bench.newUser();
    const { upload } = await client.shardUrls();
    expect(upload?.used).toBe(`${bench.proxy.url}/upload/`);
    const session = new Session(bench.server, direct.email, direct.password);
    expect(await askPlainDispatcher(session, 'upload')).toBe(upload?.announced);
  });
});
