import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withClient } from './support/desk.ts';
import { rcloneRemote } from './support/rclone.ts';
import { awkwardFiles, localTree, storedTree, writeTree } from './support/trees.ts';

withClient(
  'rclone bisync',
  (newDesk) => {
    test("carries each side's changes to the other, those of another Tucha client too", async () => {
      const desk = await newDesk();
      const env = await rcloneRemote(desk, 'owncloud');
      const bisync = (...args: string[]) => desk.run('rclone', ['bisync', 'local', 'dav:both', ...args], { env });
      writeTree(desk.at('local'), awkwardFiles());
      await desk.dav.mkcol('/both');
      await bisync('--resync');

      writeTree(desk.at('local'), { 'Документы/новый.txt': randomBytes(50) });
      rmSync(desk.at('local/a b.txt'));
      await desk.direct.put('/both/theirs');
      await desk.dav.put('/both/100%.txt', 'edited', { 'x-oc-mtime': Math.floor(Date.now() / 1000) + 60 });
      await desk.dav.delete('/both/a+b.txt');
      await bisync();

      const local = localTree(desk.at('local'));
      expect(await storedTree(desk, '/both')).toEqual(local);
      const present = ['Документы/новый.txt', 'theirs', 'a b.txt', 'a+b.txt'].map((path) => path in local);
      expect([...present, local['100%.txt']]).toEqual([true, true, false, false, expect.stringMatching(/^6 bytes/)]);
    });
  },
  { cacheSeconds: 0 },
);
