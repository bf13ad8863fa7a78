import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { runCli } from '../cli/support.ts';
import { userWith } from '../faults/support/fixtures.ts';
import { servedTree } from '../faults/support/tree.ts';
import { DavClient } from '../support/dav-client.ts';
import type { Stack, User } from '../support/stack.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM, startUpstream } from '../support/upstream.ts';
import { APP_PASSWORDS, newAppPassword, signedInAs, statusOf } from './support.ts';

const NOTE = '<propertyupdate xmlns="DAV:"><set><prop><note xmlns="urn:t">private</note></prop></set></propertyupdate>';
const FILES = ['/d/a', '/d/b', '/d/c', ...Array.from({ length: 16 }, (_, at) => `/d/more ${at}`)];

const hasNote = async (dav: DavClient, path = '/d/a') => (await dav.propfind(path, 0)).text.includes('private');
const appPasswordsOf = async (dav: DavClient) => JSON.parse((await dav.get(APP_PASSWORDS)).text);

/** An account with a property, a lock, an app password, and a COPY that has broken off. */
async function livedIn() {
  const stack = await ownStack(BEST_UPSTREAM, { retrySeconds: 0, cacheSeconds: 600 });
  const user = await userWith(stack, ...FILES);
  await user.dav.send('PROPPATCH', '/d/a', {}, NOTE);
  await user.dav.send('PROPPATCH', '/', {}, NOTE);
  await user.dav.lock('/d/b');
  const nas = await newAppPassword(user);
  await statusOf(nas.dav);
  await user.dav.names('/d');
  let adds = 0;
  stack.proxy.intercept = ({ endpoint }) => (endpoint === 'file/add' && ++adds > 2 ? 'refuse' : undefined);
  expect((await user.dav.copy('/d', '/copy')).status).toBe(503);
  stack.proxy.intercept = undefined;
  return { stack, user, nas };
}

async function giveAway(stack: Stack, user: User, password: string) {
  const renamed = `${randomUUID()}@example.com`;
  await stack.upstream.editUser(user.direct, { email: renamed });
  return { renamed, next: await stack.newUser({ email: user.email, password } as never) };
}

describe.each([
  ['the same password', 'pw'],
  ['another password', 'other'],
])('T19: an email that passes to an account with %s', (_, password) => {
  test.each([
    ['while the gateway runs', false],
    ['after a restart', true],
  ])('takes nothing along, %s', async (_, restarts) => {
    const { stack, user, nas } = await livedIn();
    const { next } = await giveAway(stack, user, password);
    await next.direct.post('folder/add', { home: '/copy' });
    await next.direct.put('/d/b');
    if (restarts) await stack.restart();
    const dav = signedInAs(next.dav, `WORKGROUP\\${next.email}`, password);
    expect(Object.keys(await servedTree(dav)).sort()).toEqual(['/copy', '/d', '/d/b']);
    expect(await hasNote(dav, '/')).toBe(false);
    expect(await appPasswordsOf(dav)).toEqual([]);
    expect((await dav.put('/d/b', 'not locked')).status).toBe(204);
    expect(await statusOf(nas.dav)).toBe(401);
    if (password !== user.password) expect(await statusOf(user.dav)).toBe(401);
    expect(await next.direct.homes('/copy')).toEqual([]);
  });
});

test('T19: a session ends when its account loses the email', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { cacheSeconds: 0 });
  const user = await userWith(stack, '/a');
  expect(await user.dav.names('/')).toEqual(['a']);
  await giveAway(stack, user, 'other');
  expect((await user.dav.propfind('/')).status).toBe(401);
});

test('T19: the same file under the same name does not make it the same account', async () => {
  const { stack, user } = await livedIn();
  const { next } = await giveAway(stack, user, 'other');
  await sleep(1000);
  await next.direct.put('/d/a', user.tree['/d/a']);
  await stack.restart();
  expect([await hasNote(next.dav), await next.dav.names('/')]).toEqual([false, ['d']]);
});

test.each([
  ['nothing else', async () => {}],
  [
    'another client has replaced every file',
    ({ direct }) =>
      sleep(1000).then(async () => {
        for (const path of [...FILES, '/copy/a', '/copy/b']) await direct.put(path);
      }),
  ],
])('a new password keeps everything, across a restart and when %s', async (_, meanwhile) => {
  const { stack, user } = await livedIn();
  await stack.upstream.editUser(user.direct, { password: 'changed' });
  await meanwhile(user);
  await stack.restart();
  const dav = signedInAs(user.dav, user.email, 'changed');
  expect([await hasNote(dav), (await appPasswordsOf(dav)).length]).toEqual([true, 1]);
  expect((await dav.put('/d/b', 'locked')).status).toBe(423);
});

test('an account whose known files are all deleted is recognised by its trash', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav, direct, email } = await userWith(stack, '/a');
  await dav.send('PROPPATCH', '/', {}, NOTE);
  await dav.names('/');
  await direct.post('file/remove', { home: '/a' });
  await stack.upstream.editUser(direct, { password: 'changed' });
  await stack.restart();
  expect(await hasNote(signedInAs(dav, email, 'changed'), '/')).toBe(true);
});

test('another TUCHA_URL keeps the state if it is the same server, and sets it aside if not', async () => {
  const { stack, user, nas } = await livedIn();
  await stack.restart({ tuchaUrl: stack.upstream.url });
  expect([await hasNote(user.dav), await statusOf(nas.dav)]).toEqual([true, 207]);
  const other = await startUpstream('sandbox');
  try {
    const direct = await other.newUser({ email: user.email });
    await stack.restart({ tuchaUrl: other.url });
    expect([await statusOf(nas.dav), await hasNote(user.dav, '/'), await direct.tree()]).toEqual([401, false, {}]);
  } finally {
    await other.close();
  }
});

test('an operator gives the state to its account, or forgets it', async () => {
  const { stack, user } = await livedIn();
  const { next, renamed } = await giveAway(stack, user, 'other');
  await next.dav.put('/own', 'own');
  const account = (...words: string[]) =>
    runCli(['account', ...words], { env: { TUCHA_URL: stack.proxy.url, DAV_DATA_DIR: stack.dataDir } });
  expect(await account('forget', user.email)).toMatchObject({ code: 2, stderr: expect.stringContaining('Stop it') });
  await stack.gateway.close();
  const [name] = /\S+ until \S+/.exec((await account('list')).stdout) as string[];
  expect(await account('move', name, user.email)).toMatchObject({ code: 2, stderr: expect.stringContaining('forget') });
  expect(await account('forget', 'nobody')).toMatchObject({ code: 2, stderr: expect.stringContaining('no state') });
  expect(await account('move', name, renamed)).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('made again'),
  });
  expect((await account('forget', user.email)).code).toBe(0);
  expect(
    (await account('list')).stdout
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.trim()),
  ).toEqual([renamed]);
  await stack.restart();
  const dav = new DavClient(() => stack.gateway.url, { email: renamed, password: user.password });
  expect([await hasNote(dav), await hasNote(dav, '/copy/a')]).toEqual([true, true]);
  expect(await dav.names('/copy')).toHaveLength(FILES.length);
});
