import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sendError } from '../../src/dav/index.ts';
import type { Exchange } from '../../src/http/exchange.ts';
import { isForWeb, serveWeb } from '../../src/web/index.ts';
import { DavClient } from '../support/dav-client.ts';

const FOLDER = { name: '', path: '/', kind: 'folder', size: 0, hash: '', modified: 0 };

/** The routes on a made-up drive, for trees and waits that would take minutes on a real one. */
async function serve(drive: object): Promise<DavClient> {
  const server = createServer((request, response) => {
    const query = new URLSearchParams(request.url?.split('?')[1]);
    const exchange = { request, response, path: '/', query, drive: { scope: {}, stat: async () => FOLDER, ...drive } };
    serveWeb(exchange as Exchange).catch((error) => sendError(request, response, error));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return new DavClient(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
}

function endlessWalk() {
  const state = { count: 0, isOver: false, walk };
  async function* walk() {
    try {
      for (;;) yield { ...FOLDER, path: `/${state.count++}` };
    } finally {
      state.isOver = true;
    }
  }
  return state;
}

test('a zip of too large a tree is refused before its first byte', async () => {
  const tree = endlessWalk();
  const { status, text } = await (await serve(tree)).raw('GET', '/?t=zip');
  expect([status, tree.count]).toEqual([403, 100_001]);
  expect(text).toContain('Download this one in parts.');
});

test('a manifest goes at its reader’s pace, and ends when the reader leaves', async () => {
  const tree = endlessWalk();
  const incoming = await (await serve(tree)).open('GET', '/?t=manifest');
  expect(tree.isOver).toBe(false);
  incoming.destroy();
  await expect.poll(() => tree.isOver, { timeout: 20_000 }).toBe(true);
});

test('a check that has nothing to say yet keeps its connection alive', async () => {
  const silence = vi.spyOn(globalThis, 'setInterval');
  onTestFinished(() => silence.mockRestore());
  const dav = await serve({
    async *check() {
      silence.mock.lastCall?.[0]();
      yield { entry: FOLDER };
    },
  });
  expect((await dav.raw('GET', '/?t=check')).text).toMatch(/^ \{"path".*\n\{"totals".*\n$/);
});

test.each(['GET', 'HEAD', 'PUT', 'PROPFIND'])('%s of a file is left to WebDAV without asking the drive', (method) => {
  const request = { method, url: '/a/file', headers: { accept: '*/*' } };
  expect(isForWeb({ request, path: '/a/file', query: new URLSearchParams() } as Exchange)).toBe(false);
});
