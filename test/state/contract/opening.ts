import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { Delegations } from '../../../src/access/delegations.ts';
import { GatewayKey } from '../../../src/access/gateway-key.ts';
import { LinkPasswords } from '../../../src/access/link-passwords.ts';
import { PublicLinks } from '../../../src/access/public-links.ts';
import { Throttle } from '../../../src/access/throttle.ts';
import { createLog } from '../../../src/log.ts';
import { StateError } from '../../../src/state/index.ts';
import { at, type Backend, credential, lock, open, openNew, set, startNode } from '../support.ts';

const STORED_ITEMS = [
  { type: 'file', name: 'b', home: '/Фb', hash: 'CD', size: 4, mtime: 6 },
  { type: 'file', name: 'a.jpg', home: '/Фото/a.jpg', hash: 'AB', size: 3, mtime: 5, weblink: 'x/y' },
  { type: 'folder', name: 'Team', home: '/Фото/Team', mount: true },
  { type: 'folder', name: 'sub', home: '/Фото/sub', mount: false },
];

async function expectSealsToOpen(state) {
  const [key, log, secret] = [
    new GatewayKey('k'.repeat(32)),
    createLog('silent'),
    'tdav-4648505c4369a90b-55892f5a604babd948d23002bef00acad0ceb665',
  ];
  const links = new PublicLinks({ state, key, now: Date.now });
  const { link, password } = await links.open(secret);
  expect([password, link]).toMatchObject([
    'пароль',
    { target: { path: '/Фото', members: ['a.jpg'] }, drop: { limit: 100, bytes: 3 } },
  ]);
  expect(await links.show(link, { account: 'ann', password })).toMatchObject({ secret, isOutdated: false });
  await new LinkPasswords(new Throttle(state.throttle, log, Date.now)).assertRight(link, 'сезам', '127.0.0.1');

  const signIn = vi.fn(async () => undefined);
  await new Delegations({ store: state.delegations, key, signIn, log }).signIn(
    (await state.delegations.nearGuest('bob'))[0],
  );
  expect(signIn).toHaveBeenCalledWith('ann', 'пароль');
}

export function openingContract(backend: Backend) {
  it('remembers when the database was created', async () => {
    const before = Math.floor(Date.now() / 1000);
    const { installed } = await openNew(backend);
    expect(installed).toBeGreaterThanOrEqual(before);
    expect(installed).toBeLessThanOrEqual(Date.now() / 1000);
  });

  it('keeps its folder and files private', async () => {
    const location = await backend.newLocation();
    chmodSync(location.dataDir, 0o755);
    await (await open(location)).apply([set('/a', {})]);
    const modeOf = (name: string) => (statSync(join(location.dataDir, name)).mode & 0o777).toString(8);
    expect(modeOf('.')).toBe('700');
    expect(new Set(readdirSync(location.dataDir).map(modeOf))).toEqual(new Set(['600']));
  });

  it('refuses a data folder that another process uses, until that is killed', async () => {
    const location = await backend.newLocation();
    const node = await startNode(location);
    await expect(open(location)).rejects.toThrow(`Another tucha-dav is using the data folder ${location.dataDir}.`);
    await node.kill();
    await open(location);
    await expect(open(location)).rejects.toThrow('Another tucha-dav');
  });

  it('refuses a database from a newer release, and leaves the folder free', async () => {
    const location = await backend.newLocation();
    await (await open(location)).close();
    await backend.runSql(location, 'update installation set version = version + 1');
    await expect(open(location)).rejects.toThrow(/newer release.*Upgrade/);
    await backend.runSql(location, 'update installation set version = version - 1');
    await (await open(location)).ping();
  });

  it('fails with a StateError once it is closed', async () => {
    const state = await openNew(backend);
    await state.close();
    await expect(state.ping()).rejects.toThrow(StateError);
    await expect(state.apply([set('/a', {})])).rejects.toThrow(StateError);
    await expect(state.journal.begin('ann', '')).rejects.toThrow(StateError);
  });

  it('can search the names that version 4 stored', async () => {
    const location = await backend.newLocation();
    await backend.runSql(
      location,
      readFileSync(new URL(`../fixtures/version-4.${backend.name}.sql`, import.meta.url), 'utf8'),
    );
    const rows = Array.from({ length: 1200 }, (_, at) => `(1, 'Ёж ${at}', 'Ёж ${at}', 'file')`);
    await backend.runSql(location, `insert into tree_items (folder, item_key, name, kind) values ${rows.join()}`);
    const { tree } = await open(location);
    const names = new Set();
    for await (const { item } of tree.named(await tree.outline('ann'), 'еж', '')) names.add(item.name);
    expect(names.size).toBe(1200);
  });

  // The fixtures are what releases stored. They are never written again.
  it.each([1, 2, 3, 4, 5])('opens a database of version %i whole', async (version) => {
    const location = await backend.newLocation();
    const fixture = new URL(`../fixtures/version-${version}.${backend.name}.sql`, import.meta.url);
    await backend.runSql(location, readFileSync(fixture, 'utf8'));
    const state = await open(location);

    expect(state.installed).toBe(1_700_000_000);
    expect(await state.attributes.get(at('/'))).toEqual({ modified: 1, identity: version < 5 ? undefined : 'ann/old' });
    expect(await state.attributes.get(at('/Фото/a\0.jpg'))).toEqual({
      version: 'AB-3',
      modified: -2,
      created: 3,
      sha1: 'a1',
      md5: 'b2',
      properties: [{ namespace: 'urn:x', name: 'p', xml: '<p xmlns="urn:x">1</p>' }],
    });
    expect(await state.attributes.get(at(`/${'d'.repeat(201)}/${'f'.repeat(201)}`))).toEqual({ modified: 4 });
    expect((await state.attributes.inFolder(at('//share'))).byName).toEqual(new Map([['.DS_Store', { local: true }]]));
    expect(await state.attributes.localContent(at('//share/.DS_Store'))).toEqual(Buffer.from([0, 255]));
    expect(await state.dates.versionAt(at('/Фото/a\0.jpg'), -2)).toBe('AB-3');
    expect(await state.locks.inTree('ann', 0)).toEqual([lock('urn:uuid:1', '/Фото')]);
    expect(await state.shareLinks.ownedBy('ann')).toEqual([
      {
        owner: 'ann',
        guest: 'bob',
        name: 'Фото',
        path: '/Фото',
        invite: 'digest',
        mount: version < 5 ? undefined : '/Team',
      },
    ]);
    expect(await state.credentials.find('c1')).toEqual(credential('c1', { exempt: '*.lock', expires: 9 }));
    expect(await state.throttle.failures('address', 0)).toEqual({ count: 1, until: 100 });

    expect((await state.tree.load('ann', '/Фото'))?.items).toEqual(version === 1 ? undefined : STORED_ITEMS);
    const holder = { account: 'ann', tenure: 't1', server: 'http://tucha', seen: 7, token: 'c2VhbGVk' };
    expect(await state.accounts.holder('ann')).toEqual(version < 3 ? undefined : holder);
    expect(await state.calls.unanswered('ann', 0)).toMatchObject(version < 3 ? [] : [{ id: 'c1', masked: true }]);

    if (version < 4)
      expect([await state.links.ownedBy('ann'), await state.delegations.nearGuest('bob')]).toEqual([[], []]);
    else await expectSealsToOpen(state);

    const newer = await state.journal.begin('ann', 'newer');
    await state.journal.park(newer);
    expect(await state.journal.abandoned('ann')).toMatchObject([{ plan: '{}', done: 2, undoing: true }, { id: newer }]);
  });
}
