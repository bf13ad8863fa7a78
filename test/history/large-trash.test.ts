import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TuchaServer } from '../../src/tucha/index.ts';
import { WriteQueue } from '../../src/tucha/write-queue.ts';
import { eventually, leaveGhosts, signal, userWith } from '../faults/support/fixtures.ts';
import { ok, pastPaths } from '../support/drive.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { userOn } from '../tucha/support.ts';

onEachUpstream(
  'a trash that Tucha is slow to list',
  (stack) => {
    /** Until the result is called, Tucha answers no listing of the trash. */
    function stallTrash() {
      const { fired, fire } = signal();
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'trashbin' ? fired.then(() => undefined) : undefined);
      return fire;
    }

    const callsSince = (first: number, wanted) => stack().proxy.calls.slice(first).filter(wanted);
    const isHold = ({ endpoint, fields }) => endpoint === 'file/add' && fields.get('home') === '/';

    test('holds no removal up, and is listed once for all that came meanwhile', async () => {
      const folders = ['/a', '/b', '/c', '/d', '/e'];
      const { dav } = await userWith(stack(), ...folders.map((folder) => `${folder}/file`));
      const first = stack().proxy.calls.length;
      const resume = stallTrash();
      for (const folder of folders) await ok(dav.delete(folder));
      resume();
      await eventually(async () => expect(callsSince(first, (call) => call.endpoint === 'trashbin')).toHaveLength(2));
    });

    test("a long emptying outlasts a call's time limit, and other accounts' writes wait for it", async () => {
      const server = new TuchaServer({ url: stack().proxy.url, timeoutMs: 1000 });
      onTestFinished(() => server.close());
      const [busy, other] = [await userOn(stack().upstream, server), await userOn(stack().upstream, server)];
      await Promise.all([busy.client.signIn(), other.client.signIn()]);
      const arrival = signal();
      stack().proxy.intercept = async ({ endpoint }) => {
        if (endpoint !== 'trashbin/empty') return undefined;
        arrival.fire();
        return sleep(1500, undefined);
      };
      await Promise.all([busy.client.emptyTrash(1000), arrival.fired.then(() => other.client.addFolder('/made'))]);
      expect(await other.direct.homes('/')).toEqual(['/made']);
    });

    test('T15: what a removal swept along is held all the same, even after a restart', async () => {
      const { dav, direct } = await stack().newUser();
      await leaveGhosts(direct);
      await direct.post('folder/add', { home: '/new' });
      await direct.post('file/rename', { home: '/new', name: 'old' });
      const { hash } = (await direct.get('file', { home: '/old/file' })).body;
      const resume = stallTrash();
      await ok(dav.delete('/old'));
      await stack().restart();
      const first = stack().proxy.calls.length;
      resume();
      await ok(dav.propfind('/'));
      await eventually(async () =>
        expect(callsSince(first, isHold).map(({ fields }) => fields.get('hash'))).toContain(hash),
      );
    });
  },
  {},
  [BEST_UPSTREAM],
);

test('the wait for a long write does not count against those in the queue, but any other does', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const queue = new WriteQueue({ depth: 1 });
  const release = await queue.enter('emptying', true);
  queue.expectPause(600_000);
  const [patient, next] = [queue.enter('a'), queue.enter('b').catch((error) => error.message)];
  await vi.advanceTimersByTimeAsync(590_000);
  queue.expectPause(0);
  release();
  await patient;
  await vi.advanceTimersByTimeAsync(120_000);
  expect(await next).toContain('the wait was too long');
});

test('a large trash is not listed again to open a file, but is to restore a folder, which may have grown', async () => {
  const stack = await ownStack('sandbox', { cacheSeconds: 0 });
  const { dav, direct } = await userWith(stack, '/F/first', '/F/second', '/file');
  for (const home of ['/F', '/file']) await direct.post('file/remove', { home });
  const entries = await direct.trash();
  const old = Array.from({ length: 5000 }, (_, index) => ({
    ...entries.find(({ name }) => name === 'file'),
    name: `${index}`,
    home: `/${index}`,
    deleted_at: 1,
  }));
  // As Tucha lists it when it has put only the folder's first file there.
  const list = [...entries.filter(({ name }) => name !== 'second'), ...old];
  stack.proxy.intercept = ({ endpoint }) =>
    endpoint === 'trashbin' ? { answer: JSON.stringify({ status: 200, body: { list } }) } : undefined;
  const [folder, file] = (await pastPaths(dav)).slice(-2);
  stack.proxy.intercept = undefined;
  expect(await stack.proxy.during(() => ok(dav.get(file)))).not.toContain('trashbin');
  await ok(dav.move(folder, '/back'));
  expect(await dav.names('/back')).toEqual(['first', 'second']);
});
