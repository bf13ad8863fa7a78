import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { onEachUpstream } from '../support/suite.ts';
import { FAULTY, filesAt, userWith } from './support/fixtures.ts';
import { plant, servedTree } from './support/tree.ts';

onEachUpstream(
  'the remembered tree and the data folder',
  (stack) => {
    test.each(['the database', 'the whole folder'])(
      "%s put back from a backup hides none of the gateway's writes",
      async (what) => {
        const { dataDir } = stack();
        const { dav, direct } = await userWith(stack(), '/d/kept', '/d/deleted', '/d/replaced');
        await servedTree(dav);
        const copy = `${dataDir}-copy`;
        await stack().gateway.close();
        cpSync(dataDir, copy, { recursive: true, preserveTimestamps: true });
        await stack().restart();
        await dav.delete('/d/deleted');
        await dav.put('/d/replaced', 'newer');
        await dav.put('/d/new', 'new');
        await stack().gateway.close();
        // A seal is told from its copy by the clock of the file system.
        if (what === 'the whole folder') await sleep(2100);
        const name = what === 'the database' ? 'state.db' : '.';
        cpSync(join(copy, name), join(dataDir, name), { recursive: true, preserveTimestamps: true });
        rmSync(copy, { recursive: true });
        await stack().restart();
        expect(await servedTree(dav)).toEqual(await direct.tree());
      },
    );

    test('after a restart, reading a known file costs no listing', async () => {
      const { dav, direct } = await stack().newUser();
      const tree = await plant(direct, filesAt('/d/e/file'));
      await servedTree(dav);
      await stack().restart();
      const calls = await stack().proxy.during(async () =>
        expect((await dav.get('/d/e/file')).body).toEqual(tree['/d/e/file']),
      );
      expect(calls).not.toContain('folder');
    });
  },
  { cacheSeconds: 86_400 },
  FAULTY,
);
