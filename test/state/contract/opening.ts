import { chmodSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { Delegations } from '../../../src/access/delegations.ts';
import { GatewayKey } from '../../../src/access/gateway-key.ts';
import { LinkPasswords } from '../../../src/access/link-passwords.ts';
import { PublicLinks } from '../../../src/access/public-links.ts';
import { Throttle } from '../../../src/access/throttle.ts';
import { verifierOf } from '../../../src/access/verifier.ts';
import { createLog } from '../../../src/log.ts';
import { StateError } from '../../../src/state/index.ts';
import { at, type Backend, credential, lock, open, openNew, set, startNode } from '../support.ts';

const STORED_ITEMS = [
  { kind: 'mount', name: 'Team' },
  { kind: 'file', name: 'a.jpg', hash: 'AB', size: 3, mtime: 5, link: 'x/y' },
  { kind: 'file', name: 'b', home: '/Фb', hash: 'CD', size: 4, mtime: 6 },
  { kind: 'folder', name: 'sub' },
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
    { target: { node: (await state.nodes.at(at('/Фото'))).id, members: ['a.jpg'] }, drop: { limit: 100, bytes: 3 } },
  ]);
  expect(await links.show(link, { account: 'ann', password })).toMatchObject({ secret, isOutdated: false });
  await new LinkPasswords(new Throttle(state.throttle, log, Date.now)).assertRight(link, 'сезам', '127.0.0.1');

  const signIn = vi.fn(async () => undefined);
  await new Delegations({ store: state.delegations, key, signIn, log }).signIn(
    (await state.delegations.ownedBy('ann'))[0],
  );
  expect(signIn).toHaveBeenCalledWith('ann', 'пароль');
}

async function expectHistoryToOpen({ nodes, history, contents, revocations, trash, sightings }) {
  const [folder, file] = [await nodes.at(at('/new')), await nodes.at(at('/new/doc'))];
  const by = { account: 'ann', device: 'c1', sync: '1-ab' };
  expect([folder.marker, file.hash]).toEqual(['.tucha-dav-id-1', 'V2']);
  expect(await history.versions(file.id)).toMatchObject([{ by, version: { hash: 'V1', size: 3, modified: 7 } }]);
  expect([await contents.damaged(), await revocations.pending('ann')]).toEqual([new Set(['CD']), ['c0']]);
  expect(await contents.chunks('C4D1')).toMatchObject([{ name: '00000001', hash: 'EF', size: 7 }]);
  expect(await history.checkpoint('ann')).toEqual({ fingerprint: 'f1', marker: 'm1', revision: 'r1' });
  const [removal] = (await trash.removals('ann')).values();
  expect([removal, await nodes.get(removal.node), await trash.restored('ann')]).toMatchObject([
    { home: '/new/old', from: 8, to: 9, parent: folder.id },
    { name: 'old', hash: 'V3' },
    new Set(['e1']),
  ]);
  expect(await sightings.of(by, folder.id)).toEqual({ sync: '1-ab', number: 2, before: 0 });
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

  it('can search the names that version 5 stored', async () => {
    const location = await backend.newLocation();
    await backend.runSql(
      location,
      readFileSync(new URL(`../fixtures/version-5.${backend.name}.sql`, import.meta.url), 'utf8'),
    );
    const rows = Array.from({ length: 1200 }, (_, at) => `(1, 'Ёж ${at}', 'Ёж ${at}', 'file')`);
    await backend.runSql(location, `insert into tree_items (folder, item_key, name, kind) values ${rows.join()}`);
    const { nodes } = await open(location);
    const names = new Set();
    for await (const { node } of nodes.named(await nodes.folders('ann'), 'еж', '')) names.add(node.name);
    expect(names.size).toBe(1200);
  });

  // The fixtures are what releases stored. They are never written again.
  it.each([1, 5, 6])('opens a database of version %i whole', async (version) => {
    const location = await backend.newLocation();
    const fixture = new URL(`../fixtures/version-${version}.${backend.name}.sql`, import.meta.url);
    await backend.runSql(location, readFileSync(fixture, 'utf8'));
    const state = await open(location);

    expect(state.installed).toBe(1_700_000_000);
    const { nodes } = state;
    expect(await nodes.at(at('/'))).toMatchObject({ modified: 1, identity: version === 1 ? 'ann' : 'ann/old' });
    expect(await nodes.at(at('/Фото/a\0.jpg'))).toMatchObject({
      identity: `${version === 1 ? 'ann' : 'ann/old'}/Фото/a\0.jpg`,
      hash: 'AB',
      size: 3,
      modified: -2,
      created: 3,

      properties: [{ namespace: 'urn:x', name: 'p', xml: '<p xmlns="urn:x">1</p>' }],
    });
    expect(await nodes.at(at(`/${'d'.repeat(201)}/${'f'.repeat(201)}`))).toMatchObject({ modified: 4 });
    const content = { hash: 'AB', size: 3 };
    expect((await state.contents.checksums([content]))(content)).toEqual({ sha1: 'a1', md5: 'b2' });
    const local = await nodes.at(at('//share/.DS_Store'));
    expect([local.local, await nodes.localContent(local.id)]).toEqual([true, Buffer.from([0, 255])]);
    expect(await state.dates.versionAt(at('/Фото/a\0.jpg'), -2)).toBe('AB-3');
    expect(await state.locks.inTree('ann', 0)).toEqual([lock('urn:uuid:1', '/Фото')]);
    expect(await state.shares.ownedBy('ann')).toEqual([
      {
        owner: 'ann',
        guest: 'bob',
        name: 'Фото',
        path: '/Фото',
        token: 'digest',
        mount: version === 1 ? undefined : '/Team',
      },
    ]);
    expect(await state.credentials.find('c1')).toEqual(
      credential('c1', { exempt: '*.lock', expires: 9, node: (await nodes.at(at('/backup'))).id }),
    );
    expect(await state.throttle.failures('address', 0)).toEqual({ count: 1, until: 100 });

    for (const item of version === 1 ? [] : STORED_ITEMS)
      expect(await nodes.at(at(`/Фото/${item.name}`))).toMatchObject(item);
    const password =
      version < 6
        ? { generation: 0 }
        : { generation: 2, verifier: await verifierOf(new GatewayKey('k'.repeat(32)), 'ann', 'пароль') };
    const holder = { account: 'ann', accountId: 't1', server: 'http://tucha', seen: 7, token: 'c2VhbGVk', ...password };
    expect(await state.accounts.holder('ann')).toEqual(version === 1 ? undefined : holder);
    expect(await state.calls.unanswered('ann', 0)).toMatchObject(version === 1 ? [] : [{ id: 'c1', masked: true }]);

    if (version === 1)
      expect([await state.links.ownedBy('ann'), await state.delegations.ownedBy('ann')]).toEqual([[], []]);
    else await expectSealsToOpen(state);

    if (version >= 6) await expectHistoryToOpen(state);

    const newer = await state.journal.begin('ann', 'newer');
    await state.journal.park(newer);
    expect(await state.journal.abandoned('ann')).toMatchObject([{ plan: '{}', done: 2, undoing: true }, { id: newer }]);
  });
}
