import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withClient } from './support/desk.ts';
import { awkwardFiles, localTree, storedTree, writeTree } from './support/trees.ts';

withClient('lftp', (newDesk) => {
  test.each(['false', 'true'])(
    'mirrors both ways, and deletes only what is gone (use-propfind %s)',
    async (propfind) => {
      const desk = await newDesk();
      const lftp = (command: string, usesPropfind = propfind) => {
        const script = `set cmd:fail-exit yes; set net:max-retries 1; set http:use-propfind ${usesPropfind}; ${command}; bye`;
        return desk.run('lftp', ['-u', `${desk.email},${desk.password}`, '-e', script, desk.url]);
      };
      writeTree(desk.at('source'), awkwardFiles());
      // With that setting, lftp 4.9.2 writes its login after the body of a PROPPATCH.
      await lftp('mirror --reverse --no-perms source m', 'false');
      expect(await storedTree(desk, '/m')).toEqual(localTree(desk.at('source')));

      writeTree(desk.at('down'), { 'only here': Buffer.from('stale') });
      await lftp('mirror --delete m down');
      expect(localTree(desk.at('down'))).toEqual(localTree(desk.at('source')));

      await desk.dav.delete('/m/a_b');
      rmSync(desk.at('source/a_b'), { recursive: true });
      await lftp('mirror --delete m down');
      expect(localTree(desk.at('down'))).toEqual(localTree(desk.at('source')));
    },
  );
});
