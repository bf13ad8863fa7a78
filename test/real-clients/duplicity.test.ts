import { randomBytes } from 'node:crypto';
import { rmSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withClient } from './support/desk.ts';
import { awkwardFiles, localTree, writeTree } from './support/trees.ts';

withClient('duplicity', (newDesk) => {
  test('backs up in full and in steps, prunes, verifies and restores', async () => {
    const desk = await newDesk();
    const target = `${desk.url.replace('http://', `webdav://${encodeURIComponent(desk.email)}@`)}/Backups/laptop`;
    const env = { FTP_PASSWORD: desk.password };
    // It names its files by the second, so each run is told a day of its own.
    let now = Date.UTC(2024, 0, 1) / 1000;
    const duplicity = async (command: string, ...args: string[]) => {
      now += 86_400;
      const options = ['--no-encryption', '--volsize', '1', '--num-retries', '1', '--current-time', String(now)];
      return (await desk.run('duplicity', [command, ...args, ...options], { env })).stdout;
    };
    const fullManifests = async () =>
      (await desk.direct.homes('/Backups/laptop')).filter((home) => /full\..*manifest/.test(home));
    writeTree(desk.at('source'), awkwardFiles());

    await duplicity('full', 'source', target);
    await duplicity('full', 'source', target);
    rmSync(desk.at('source/a_b'), { recursive: true });
    writeTree(desk.at('source'), { 'Документы/новый.bin': randomBytes(2_000_000), '100%.txt': randomBytes(300) });
    // It sees a change only by the second of a file's time, and the two runs above can take less than one.
    utimesSync(desk.at('source/100%.txt'), now, now);
    await duplicity('incremental', 'source', target);
    expect(await fullManifests()).toHaveLength(2);
    await duplicity('remove-all-but-n-full', '1', '--force', target);
    await desk.direct.post('trashbin/empty');
    expect(await fullManifests()).toHaveLength(1);

    rmSync(desk.at('.cache'), { recursive: true });
    expect(await duplicity('verify', '--compare-data', target, 'source')).toContain(' 0 differences found');
    await duplicity('restore', target, 'restored');
    expect(localTree(desk.at('restored'))).toEqual(localTree(desk.at('source')));
  });
});
