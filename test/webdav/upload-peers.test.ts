import { rmSync } from 'node:fs';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { type Peers, UploadStore } from '../../src/dav/uploads/store.ts';
import { temporaryFolder } from '../support/stack.ts';

const drive = { account: 'a@example.com', scope: { root: '/', right: 'read-write', delegated: false } } as never;

function twoGateways() {
  const listeners: { hear(message: never): void; reset(): void }[] = [];
  const stores = [0, 1].map((index) => {
    const peers: Peers = {
      publish: async (_, message) => listeners[1 - index].hear(message as never),
      subscribe: (_, hear, reset) => listeners.push({ hear, reset }),
      catchUp: async () => {},
    };
    const folder = temporaryFolder();
    const store = new UploadStore(folder, pino({ level: 'silent' }), peers);
    onTestFinished(() => store.close().then(() => rmSync(folder, { recursive: true })));
    return store;
  });
  return { stores, listeners };
}

test('an upload that begins again on another gateway ends on this one', async () => {
  const [one, other] = twoGateways().stores;
  await one.create(drive, 'id');
  const unrelated = await one.create(drive, 'unrelated');
  const fresh = await other.create(drive, 'id');
  expect(await one.find(drive, 'id')).toBeUndefined();
  expect([await one.find(drive, 'unrelated'), await other.find(drive, 'id')]).toEqual([unrelated, fresh]);
});

test('a gateway that could not hear the others doubts its uploads', async () => {
  const { stores, listeners } = twoGateways();
  const upload = await stores[0].create(drive, 'id');
  expect(upload.mayBeSuperseded).toBe(false);
  listeners[0].reset();
  expect(upload.mayBeSuperseded).toBe(true);
});
