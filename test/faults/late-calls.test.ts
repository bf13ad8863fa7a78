import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { postJson } from '../access/support.ts';
import { tempFolder } from '../state/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { spawnGateway } from '../support/gateway-process.ts';
import type { Call, Fault } from '../support/proxy.ts';
import type { Stack } from '../support/stack.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { FAULTY, signal, userWith } from './support/fixtures.ts';
import { LATE_MS } from './support/scenarios.ts';
import { servedTree } from './support/tree.ts';

const isOverwrite = ({ fields }: Call) => fields.get('conflict') === 'rewrite';

function once(stack: Stack, matches: (call: Call) => boolean, fault: () => Fault | Promise<Fault | undefined>): void {
  stack.proxy.intercept = (call) => {
    if (!matches(call)) return undefined;
    stack.proxy.intercept = undefined;
    return fault();
  };
}

test('T20: an overwrite that a relay holds past the time limit does not undo the next, which waits no longer', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { tuchaTimeoutMs: 2000 });
  const { dav, direct } = await userWith(stack, '/doc');
  const [second, third] = [await direct.put('/known'), randomBytes(64)];
  const delivered = sleep(4000);
  once(stack, isOverwrite, () => delivered.then(() => undefined));
  expect((await dav.put('/doc', second)).status).toBe(204);
  expect((await dav.put('/doc', third)).status).toBe(204);
  await delivered.then(() => sleep(500));
  expect(await direct.read('/doc')).toEqual(third);
});

test('T20: the doubt survives kill -9, and meanwhile the old tree can be read', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { direct, tree } = await userWith(stack, '/a', '/b');
  const settings = { TUCHA_URL: stack.proxy.url, DAV_DATA_DIR: tempFolder(), DAV_RETRY_SECONDS: 0.2 };
  let gateway = await spawnGateway(settings);
  onTestFinished(async () => void (await gateway.stop('SIGKILL')));
  const dav = new DavClient(() => gateway.url, direct);
  once(
    stack,
    ({ endpoint }) => endpoint === 'file/remove',
    () => gateway.stop('SIGKILL').then(() => 'late'),
  );
  await expect(dav.move('/a', '/b')).rejects.toThrow();
  gateway = await spawnGateway(settings);
  expect(await servedTree(dav)).toEqual(tree);
  expect((await dav.put('/b', 'newer')).status).toBe(503);
  expect((await dav.put('/c', 'elsewhere')).status).toBe(201);
  expect(await stack.proxy.deliverLate()).toBe(1);
  expect((await dav.get('/b')).body).toEqual(tree['/a']);
  expect((await dav.put('/b', 'newer')).status).toBe(204);
});

onEachUpstream(
  'T20: while a call may still arrive',
  (stack) => {
    test('a change waits, and goes ahead when the effect shows', async () => {
      const { dav, direct } = await userWith(stack(), '/doc');
      const failed = signal();
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'file/remove' ? 'late' : undefined);
      await dav.move('/doc', '/first');
      await direct.put('/doc');
      expect((await dav.move('/first', '/doc')).status).toBe(503);
      stack().proxy.intercept = ({ endpoint }) => void (endpoint === 'file' && failed.fire());
      const put = dav.put('/doc', 'newer');
      await failed.fired.then(() => stack().proxy.deliverLate());
      expect((await put).status).toBe(204);
      expect(await direct.tree()).toEqual({ '/doc': Buffer.from('newer') });
    });

    test('an answer that is only lost holds nothing up', async () => {
      const { dav } = await userWith(stack(), '/doc');
      once(
        stack(),
        ({ endpoint }) => endpoint === 'file/remove',
        () => 'lose-answer',
      );
      expect((await dav.delete('/doc')).status).toBe(204);
      expect((await dav.put('/doc', 'again')).status).toBe(201);
    });

    test("a guest's call holds up the owner", async () => {
      const owner = await userWith(stack(), '/Work/Team/doc');
      const guest = await stack().newUser();
      await owner.direct.share('/Work/Team', guest.direct, 'read_write', '/Team');
      const known = await owner.direct.put('/known');
      once(stack(), isOverwrite, () => 'late');
      expect((await guest.dav.put('/Team/doc', known)).status).toBe(204);
      expect((await owner.dav.put('/Work/Team/doc', 'newer')).status).toBe(503);
      await stack().proxy.deliverLate();
      stack().clockSkewMs += LATE_MS;
      expect((await owner.dav.put('/Work/Team/doc', 'newer')).status).toBe(204);
    });

    test('a rename keeps a look-alike from being filled', async () => {
      const { dav } = await userWith(stack(), '/a_b/file');
      once(
        stack(),
        ({ endpoint }) => endpoint === 'file/rename',
        () => 'late',
      );
      expect((await dav.move('/a_b', '/c')).status).toBe(201);
      expect((await dav.mkcol('/a-b')).status).toBe(201);
      expect((await dav.put('/a-b/file', 'new')).status).toBe(503);
      await stack().proxy.deliverLate();
    });

    test('an invitation keeps its guest from being removed', async () => {
      const { dav } = await userWith(stack(), '/Team/file');
      const member = { path: '/Team', email: 'guest@example.com' };
      once(
        stack(),
        ({ endpoint }) => endpoint === 'folder/share',
        () => 'late',
      );
      expect((await postJson(dav, '/.tucha/api/members', { ...member, access: 'read-only' })).status).toBeLessThan(300);
      expect((await dav.raw('DELETE', `/.tucha/api/members?${new URLSearchParams(member)}`)).status).toBe(503);
      await stack().proxy.deliverLate();
    });

    test('none is sent that could not be told from its absence', async () => {
      const { dav } = await userWith(stack(), '/doc');
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'file/history' ? 'refuse' : undefined);
      const first = stack().proxy.calls.length;
      expect([(await dav.put('/doc', 'new')).status, (await dav.delete('/.tucha/api/trash')).status]).toEqual([
        204, 204,
      ]);
      const isNeedless = ({ endpoint, fields }: Call) => endpoint === 'trashbin/empty' || fields.get('size') === '64';
      expect(stack().proxy.calls.slice(first).filter(isNeedless)).toEqual([]);
    });

    test('emptying the trash keeps new deletions out of it', async () => {
      const { dav } = await userWith(stack(), '/a', '/b');
      await dav.delete('/a');
      once(
        stack(),
        ({ endpoint }) => endpoint === 'trashbin/empty',
        () => 'late',
      );
      expect((await dav.delete('/.tucha/api/trash')).status).toBe(204);
      expect((await dav.delete('/b')).status).toBe(503);
      await stack().proxy.deliverLate();
    });
  },
  { retrySeconds: 0.5, cacheSeconds: 0 },
  FAULTY,
);
