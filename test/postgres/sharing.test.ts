import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { api, json, seed } from '../http-api/support.ts';
import { linksOf } from '../links/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { delegate } from '../support/team.ts';
import { twoGateways } from './gateways.ts';
import { usePostgres } from './support.ts';

const postgres = usePostgres();
const withKey = () => twoGateways(postgres(), { DAV_SECRET_KEY: randomBytes(32).toString('hex') });

test.each([
  ['one key', withKey, true],
  ['a key each', () => twoGateways(postgres()), false],
])('a link is served, followed, shown and revoked by either node, with %s', async (_, start, isSame) => {
  const { a, b, nodes } = await start();
  await seed(a, { '/d/file': 'first' });
  const { id } = await json(api(a, 'POST', 'links', { path: '/d/file' }), 201);
  const read = (secret: string) =>
    Promise.all(nodes.map(async ({ url }) => (await fetch(`${url}/.tucha/s/${secret}/`)).text()));
  expect(await read(id)).toEqual(['first', 'first']);
  await b.move('/d', '/e');
  await a.put('/e/file', 'second');
  const [shown] = (await linksOf({ dav: b })) as { id: string }[];
  expect([shown.id === id, ...(await read(id)), ...(await read(shown.id))]).toEqual([
    isSame,
    ...Array(4).fill('second'),
  ]);
  await api(b, 'DELETE', `links?id=${shown.id}`);
  expect(await read(id)).toEqual(nodes.map(() => expect.stringContaining('does not work')));
});

test('a team folder works on a node that its owner has never used, until it is turned off on the other', async () => {
  const { a, direct, nodes, upstream } = await withKey();
  const guest = await upstream.newUser();
  const there = new DavClient(nodes[1].url, guest);
  await seed(a, { '/Team/a': 'a', '/Team/b': 'b' });
  await direct.share('/Team', guest);
  expect((await there.delete('/Team/a')).status).toBe(403);
  await delegate({ dav: a }, '/Team');
  expect((await there.move('/Team/a', '/Team/c')).status).toBe(201);
  expect([await a.names('/Team'), await there.names('/Team')]).toEqual([
    ['b', 'c'],
    ['b', 'c'],
  ]);
  await delegate({ dav: a }, '/Team', false);
  expect((await there.delete('/Team/b')).status).toBe(403);
});
