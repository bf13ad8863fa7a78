import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import type { Reply } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { LONG_CACHE, namesOf, userWith } from './support.ts';

const MIB = 2 ** 20;
/** With these the gateway confirms a path. */
const QUESTIONS = ['file', 'file/history', 'get', 'folder/shared/info'];

onEachUpstream(
  'calls to Tucha for writing',
  (stack) => {
    /** Without the question where the shards are, which the gateway asks once a minute for all accounts. */
    async function callsToCreate(request: () => Promise<Reply>): Promise<string[]> {
      const calls = await stack().proxy.during(async () => expect((await request()).status).toBe(201));
      return calls.filter((endpoint) => endpoint !== 'dispatcher');
    }

    test('a PUT of new content lists nothing, and the kept listing shows the file', async () => {
      const { dav } = await userWith(stack(), { '/large': 200 });
      await dav.names('/large');
      const made = await callsToCreate(() => dav.put('/large/new.txt', randomBytes(4096)));
      expect(made.filter((endpoint) => !QUESTIONS.includes(endpoint))).toEqual(['file/add', 'upload', 'file/add']);
      const calls = await stack().proxy.during(async () => {
        expect(await dav.names('/large')).toEqual([...namesOf(200), 'new.txt']);
      });
      expect(calls).toEqual([]);
    });

    test('a new folder is known to be empty', async () => {
      const { dav } = await userWith(stack(), {});
      await dav.mkcol('/new');
      expect(await stack().proxy.during(async () => expect(await dav.names('/new')).toEqual([]))).toEqual([]);
    });

    test('8 MiB that Tucha has are not uploaded', async () => {
      const { dav, direct } = await userWith(stack(), {});
      const data = await direct.put('/first', randomBytes(8 * MIB));
      // The download is of one byte, and shows that the content is really there (T5).
      expect(await callsToCreate(() => dav.put('/second', data))).toEqual([
        'user/space',
        'file',
        'folder/shared/info',
        'file/add',
        'get',
      ]);
      expect(data.equals((await direct.read('/second')) as Buffer)).toBe(true);
    });

    test('a larger upload of what Tucha has never gets its last byte', async () => {
      const { dav, direct } = await userWith(stack(), {});
      const data = await direct.put('/first', randomBytes(9 * MIB));
      const before = stack().proxy.calls.length;
      await callsToCreate(() => dav.put('/second', data));
      expect(data.equals((await direct.read('/second')) as Buffer)).toBe(true);
      const calls = stack().proxy.calls.slice(before);
      expect(calls.filter(({ sent }) => sent >= data.length)).toEqual([]);
    });

    test('COPY moves no content, and makes the same calls for any size', async () => {
      const { dav } = await userWith(stack(), {});
      await dav.put('/small', randomBytes(100));
      await dav.put('/large', randomBytes(2 * MIB));
      const calls = await callsToCreate(() => dav.copy('/small', '/small copy'));
      expect(calls.filter((endpoint) => !['file', 'folder/shared/info'].includes(endpoint))).toEqual(['file/add']);
      expect(await callsToCreate(() => dav.copy('/large', '/large copy'))).toEqual(calls);
    });

    test('renaming a safe folder is one write, and makes the same calls for any size', async () => {
      const rename = async (files: number) => {
        const { dav } = await userWith(stack(), { '/photos': files });
        const calls = await callsToCreate(() => dav.move('/photos', '/pictures'));
        expect(await dav.names('/pictures')).toEqual(namesOf(files));
        return calls.sort();
      };
      const calls = await rename(1);
      const reads = [...QUESTIONS, 'folder', 'folder/shared/incoming'];
      expect(calls.filter((endpoint) => !reads.includes(endpoint))).toEqual(['file/rename']);
      expect(await rename(140)).toEqual(calls);
    });
  },
  LONG_CACHE,
  [BEST_UPSTREAM],
);
