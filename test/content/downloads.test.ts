import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { MiB } from '../faults/support/fixtures.ts';
import type { Reply } from '../support/dav-client.ts';
import { hashOf } from '../support/direct-client.ts';
import type { Stack } from '../support/stack.ts';
import { onEachUpstream } from '../support/suite.ts';

const outcomeOf = (reply: Promise<Reply>) =>
  reply.then(
    ({ status }) => (status >= 500 ? 'failed' : status),
    () => 'failed',
  );

async function fileOf(stack: Stack, size: number) {
  const user = await stack.newUser();
  return { ...user, data: await user.direct.put('/file', randomBytes(size)) };
}

onEachUpstream(
  'a download that breaks',
  (stack) => {
    test.each([
      ['a whole file', {}, 0, 4],
      // It reaches the end, so the whole file is then checked.
      ['a range', { range: 'bytes=1000-' }, 1000, 5],
    ])('%s is resumed where it stopped, more than once', async (_, headers, start, calls) => {
      const { dav, data } = await fileOf(stack(), MiB);
      let downloads = 0;
      // Each answer is cut short, so only a gateway that asks for the rest can get to the end.
      stack().proxy.intercept = ({ endpoint }) =>
        endpoint === 'get' && ++downloads <= 3 ? { cutAfter: 300_000 } : undefined;
      const { body } = await dav.get('/file', headers);
      expect([hashOf(body), downloads]).toEqual([hashOf(data.subarray(start)), calls]);
    });

    test.each([{}, { range: 'bytes=1000-' }])(
      'it goes on with the same content if the file has changed (%o)',
      async (headers) => {
        const { dav, direct, data } = await fileOf(stack(), 2 * MiB);
        let downloads = 0;
        stack().proxy.intercept = async ({ endpoint }) => {
          if (endpoint !== 'get') return undefined;
          if (++downloads === 2) await direct.put('/file', randomBytes(2 * MiB));
          return downloads === 1 ? { cutAfter: 1.5 * MiB } : undefined;
        };
        expect(hashOf((await dav.get('/file', headers)).body)).toBe(hashOf(data.subarray(headers.range ? 1000 : 0)));
      },
    );

    test('a range to the end outlives a rename of its file', async () => {
      const { dav, data } = await fileOf(stack(), MiB);
      let downloads = 0;
      stack().proxy.intercept = async ({ endpoint }) => {
        if (endpoint === 'get' && ++downloads === 2) await dav.move('/file', '/moved');
        return undefined;
      };
      expect(hashOf((await dav.get('/file', { range: 'bytes=1000-' })).body)).toBe(hashOf(data.subarray(1000)));
    });

    test('ranges to the end share one check of the whole file', async () => {
      const { dav } = await fileOf(stack(), 8 * MiB);
      await dav.propfind('/');
      const calls = await stack().proxy.during(() =>
        Promise.all([1, 2, 3, 4].map(() => dav.get('/file', { range: 'bytes=-10' }))),
      );
      expect(calls.filter((endpoint) => endpoint === 'get')).toHaveLength(5);
    });

    test('it never looks complete if Tucha stays down', async () => {
      const { dav } = await fileOf(stack(), MiB);
      let downloads = 0;
      stack().proxy.intercept = ({ endpoint }) => {
        if (endpoint === 'get') return ++downloads === 1 ? { cutAfter: MiB - 1 } : 'refuse';
        return undefined;
      };
      expect(await outcomeOf(dav.get('/file'))).toBe('failed');
    });
  },
  { retrySeconds: 0.3 },
);

const DAMAGE: [string, (data: Buffer) => Buffer | null][] = [
  ['has a wrong last byte', (data) => Buffer.concat([data.subarray(0, -1), Buffer.of(~(data.at(-1) as number))])],
  ['is short', (data) => data.subarray(0, -1)],
  ['is long', (data) => Buffer.concat([Buffer.of(0), data])],
  ['is empty', () => Buffer.alloc(0)],
  ['is gone', () => null],
];

onEachUpstream(
  'damaged content',
  (stack) => {
    test('a client gets no complete answer, and no 404', async () => {
      const reads: (() => Promise<void>)[] = [];
      for (const [how, damage] of DAMAGE) {
        for (const size of [21, MiB]) {
          const { dav, data } = await fileOf(stack(), size);
          stack().upstream.sandbox?.faults.damageContent(hashOf(data), damage(data));
          await dav.propfind('/');
          for (const headers of [{}, { range: 'bytes=0-' }]) {
            reads.push(async () =>
              expect(await outcomeOf(dav.get('/file', headers)), `${size}, ${how}`).toBe('failed'),
            );
          }
        }
      }
      // Side by side, as the gateway waits a while for the content to come back (T4).
      await Promise.all(reads.map((read) => read()));
    });

    test.each(DAMAGE.slice(1))(
      'T5: a PUT is not acknowledged on the strength of content that %s',
      async (_, damage) => {
        const { dav, direct, data } = await fileOf(stack(), 5000);
        stack().upstream.sandbox?.faults.damageContent(hashOf(data), damage(data));
        expect((await dav.put('/again', data)).status).toBe(201);
        expect(await direct.read('/again')).toEqual(data);
      },
    );
  },
  { retrySeconds: 0.05 },
  ['sandbox'],
);
