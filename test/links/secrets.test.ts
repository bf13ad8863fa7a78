import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/config.ts';
import { api, seed } from '../http-api/support.ts';
import { ownStack } from '../support/suite.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { linksOf, makeLink, PAGE_LOAD } from './support.ts';

test('neither the data folder nor the log holds a link’s secret, or a password', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const [owner, guest] = [await stack.newUser({ password: 'the owner’s password' }), await stack.newUser()];
  await seed(owner.dav, { '/d/file': 'x' });
  await api(owner.dav, 'POST', 'members', { path: '/d', email: guest.email, access: 'read-write', delegate: true });
  const [open, closed] = [
    await makeLink(stack, owner, '/d'),
    await makeLink(stack, owner, '/d', { password: 'the link’s password' }),
  ];
  for (const { visitor, id } of [open, closed]) {
    for (const method of ['GET', 'PUT', 'PROPFIND']) await visitor.send(method, '/file', PAGE_LOAD);
    await visitor.move('/file', '/other');
    await api(guest.dav, 'POST', 'saved-links', { link: id, folder: '/' });
  }
  await api(owner.dav, 'DELETE', `links?id=${closed.id}`);
  await stack.gateway.close();

  const files = readdirSync(stack.dataDir)
    .map((name) => join(stack.dataDir, name))
    .filter((path) => statSync(path).isFile());
  const written = Buffer.concat([...files.map((path) => readFileSync(path)), Buffer.from(JSON.stringify(stack.logs))]);
  expect(written.includes(open.id.slice(5, 21))).toBe(true);
  for (const secret of [open.id.slice(-40), closed.id.slice(-40), owner.password, 'the link’s password'])
    expect(written.includes(secret), secret).toBe(false);
  expect(statSync(join(stack.dataDir, 'gateway.key')).mode & 0o777).toBe(0o600);
});

test('with the database and without the key, links go on, and a team folder waits for its owner', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { owner, guest } = await newTeam(stack);
  await seed(owner.dav, { [`${HOME}/a`]: 'a', [`${HOME}/b`]: 'b' });
  const { read, id } = await makeLink(stack, owner, `${HOME}/a`);
  const key = readFileSync(join(stack.dataDir, 'gateway.key'), 'utf8');
  rmSync(join(stack.dataDir, 'gateway.key'));
  await stack.restart();
  expect(await guest.dav.delete(`${MOUNT}/b`)).toMatchObject({
    status: 403,
    text: expect.stringContaining('must sign in'),
  });
  const [shown] = (await linksOf(owner)) as { id: string; url: string }[];
  expect([shown.id === id, await (await fetch(shown.url)).text(), await read()]).toEqual([false, 'a', 'a']);
  expect((await guest.dav.move(`${MOUNT}/b`, `${MOUNT}/c`)).status).toBe(201);

  await stack.restart({ secretKey: key });
  expect((await guest.dav.delete(`${MOUNT}/c`)).status).toBe(204);
  expect(await linksOf(owner)).toMatchObject([{ id }]);
});

test('a link does not pass to the next account that has the email', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const owner = await stack.newUser();
  await seed(owner.dav, { '/d/file': 'of the first account, and long enough' });
  const { read } = await makeLink(stack, owner, '/d');
  await stack.upstream.editUser(owner.direct, { email: `old-${owner.email}` });
  const next = await stack.upstream.newUser({ email: owner.email });
  await next.post('folder/add', { home: '/d' });
  await next.put('/d/file');
  expect(await read('/file')).toBe(404);
});

test('a key that is too short is refused, and not repeated', () => {
  expect(() => resolveConfig({ secretKey: 'hunter2' })).toThrow(
    /^DAV_SECRET_KEY is not valid\. It must be at least 32/,
  );
});

test('a gateway that is made read-only still lets an owner revoke a link', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const owner = await stack.newUser();
  await seed(owner.dav, { '/file': 'x' });
  const { id, read } = await makeLink(stack, owner, '/file');
  await stack.restart({ readOnly: true });
  expect([await read(), (await api(owner.dav, 'DELETE', `links?id=${id}`)).status, await read()]).toEqual([
    'x',
    204,
    404,
  ]);
});
