import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { type ClientRequest, request } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, MiB, userWith } from '../faults/support/fixtures.ts';
import { assertSame, assertStored, storedTree } from '../faults/support/tree.ts';
import type { DavClient, Headers } from '../support/dav-client.ts';
import type { Stack } from '../support/stack.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';

const spoolOf = (stack: Stack) => join(stack.dataDir, 'spool');

/** Sends the start of a body, once the gateway has asked for it. */
async function beginPut(dav: DavClient, path: string, start: Buffer, headers: Headers): Promise<ClientRequest> {
  const outgoing = request(dav.urlOf(path), {
    method: 'PUT',
    headers: { ...dav.headers, expect: '100-continue', ...headers },
  });
  outgoing.on('error', () => {}).flushHeaders();
  await once(outgoing, 'continue');
  await new Promise((sent) => outgoing.write(start, sent));
  return outgoing;
}

async function uploadsIn({ gateway }: Stack): Promise<unknown[]> {
  const { activities } = (await (await fetch(`${gateway.adminUrl}/status`)).json()) as { activities: unknown[] };
  return activities;
}

for (const [title, size, chunkFilesOver] of [
  ['a small', 5000, 'off'],
  ['a spooled', 10 * MiB, 'off'],
  ['a chunked', 5000, 1024],
] as const) {
  onEachUpstream(
    `${title} PUT`,
    (stack) => {
      test.each<[string, Headers]>([
        ['Content-Length', { 'content-length': size }],
        ['chunked encoding', {}],
      ])('with %s that is cut off leaves the old file, and nothing else', async (_, headers) => {
        const { dav, direct, tree } = await userWith(stack(), '/old');
        for (const path of ['/old', '/new']) {
          const outgoing = await beginPut(dav, path, randomBytes(size - 1), headers);
          await eventually(async () => expect(await uploadsIn(stack())).not.toEqual([]));
          outgoing.destroy();
          await eventually(async () => expect(await uploadsIn(stack())).toEqual([]));
        }
        await eventually(async () => assertSame(await storedTree(direct), tree));
        expect(readdirSync(spoolOf(stack()))).toEqual([]);
      });

      test('that ends short of the length it announced is refused', async () => {
        const { dav, direct, tree } = await userWith(stack(), '/old');
        const { status } = await dav.put('/old', [randomBytes(size - 1)], { 'x-expected-entity-length': size });
        expect(status).toBe(400);
        await assertStored(direct, tree);
      });

      test.each(['refuse', 'drop', 'expire', 'lose-answer'] as const)(
        'whose upload fails (%s) is repeated without the client',
        async (fault) => {
          const { dav, direct } = await userWith(stack(), '/old');
          const data = randomBytes(size);
          let uploads = 0;
          stack().proxy.intercept = ({ endpoint }) => (endpoint === 'upload' && ++uploads === 1 ? fault : undefined);
          expect((await dav.put('/old', data)).status).toBe(204);
          expect(uploads).toBeGreaterThan(0);
          await assertStored(direct, { '/old': data });
        },
      );
    },
    { chunkFilesOver, adminPort: 0 },
    [BEST_UPSTREAM],
  );
}

test('spool files that a crash has left go at start', async () => {
  const stack = await ownStack('sandbox');
  writeFileSync(join(spoolOf(stack), 'left-over'), 'half of an upload');
  await stack.restart();
  expect(readdirSync(spoolOf(stack))).toEqual([]);
});

test('T11: uploads wait for the budget', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { uploadBudget: 20 * MiB });
  const { dav, direct } = await stack.newUser();
  const tree = Object.fromEntries([...'abcde'].map((name) => [`/${name}`, randomBytes(9 * MiB)]));
  const begun = () => stack.proxy.calls.filter(({ endpoint }) => endpoint === 'upload');
  let mostInFlight = 0;
  stack.proxy.intercept = () => {
    mostInFlight = Math.max(mostInFlight, begun().filter(({ sent }) => sent < 9 * MiB).length);
    return undefined;
  };
  const replies = await Promise.all(Object.entries(tree).map(([path, data]) => dav.put(path, data)));
  expect(replies.map(({ status }) => status)).toEqual([201, 201, 201, 201, 201]);
  expect(mostInFlight).toBeOneOf([1, 2]);
  await assertStored(direct, tree);
});

test('a stalled client gives up its part of the budget, and can still finish', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { uploadBudget: 12 * MiB });
  const { dav, direct } = await stack.newUser();
  const [slow, quick] = [randomBytes(12 * MiB), randomBytes(12 * MiB)];
  const stalled = await beginPut(dav, '/slow', slow.subarray(0, 10 * MiB), { 'content-length': slow.length });
  await eventually(() => expect(stack.proxy.calls.map(({ endpoint }) => endpoint)).toContain('upload'));
  expect((await dav.put('/quick', quick)).status).toBe(201);
  const [response] = await once(stalled.end(slow.subarray(10 * MiB)), 'response');
  expect(response.resume().statusCode).toBe(201);
  await assertStored(direct, { '/slow': slow, '/quick': quick });
}, 60_000);
