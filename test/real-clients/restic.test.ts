import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { type Desk, withClient } from './support/desk.ts';
import { rcloneRemote } from './support/rclone.ts';
import { awkwardFiles, localTree, storedTree, writeTree } from './support/trees.ts';

async function resticOf(desk: Desk, folder: string, password?: string) {
  const remote = await rcloneRemote(desk, 'owncloud', { password });
  const env = { ...remote, RESTIC_REPOSITORY: `rclone:dav:${folder}`, RESTIC_PASSWORD: 'secret' };
  return async (...args: string[]) => (await desk.run('restic', ['--no-cache', ...args], { env })).stdout;
}

function changeSource(desk: Desk): void {
  rmSync(desk.at('source/photo.raw'));
  writeTree(desk.at('source'), { 'Документы/новый.bin': randomBytes(2_000_000), '100%.txt': randomBytes(200) });
}

withClient('restic through rclone', (newDesk) => {
  test('backs up twice, prunes, verifies and restores', async () => {
    const desk = await newDesk();
    const restic = await resticOf(desk, 'repo');
    writeTree(desk.at('source'), awkwardFiles());
    await restic('init');
    await restic('backup', 'source');
    const firstPacks = Object.keys(await storedTree(desk, '/repo/data'));
    changeSource(desk);
    await restic('backup', 'source');

    await restic('forget', '--keep-last', '1', '--prune', '--max-unused', '0');
    await desk.direct.post('trashbin/empty');

    expect(Object.keys(await storedTree(desk, '/repo/data'))).not.toEqual(expect.arrayContaining(firstPacks));
    expect(await restic('check', '--read-data')).toContain('no errors were found');
    await restic('restore', 'latest', '--target', 'restored');
    expect(localTree(desk.at('restored/source'))).toEqual(localTree(desk.at('source')));
  });

  test('with an append-only app password: backs up and restores, but can destroy nothing', async () => {
    const desk = await newDesk();
    await desk.dav.mkcol('/repo');
    const terms = JSON.stringify({ name: 'restic', root: '/repo', right: 'append-only', exempt: 'locks/' });
    const made = await desk.dav.send(
      'POST',
      '/.tucha/api/app-passwords',
      { 'content-type': 'application/json' },
      terms,
    );
    const { password } = JSON.parse(made.text);
    const restic = await resticOf(desk, '', password);
    writeTree(desk.at('source'), awkwardFiles());
    await restic('init');
    await restic('backup', 'source');
    changeSource(desk);
    await restic('backup', 'source');
    const repository = await storedTree(desk, '/repo');
    expect(await desk.dav.names('/repo/locks')).toEqual([]);

    // restic itself would retry each refusal for most of a minute.
    const env = await rcloneRemote(desk, 'owncloud', { password });
    for (const command of ['delete dav:snapshots', 'purge dav:data', 'copyto source/zeros dav:config']) {
      expect((await desk.attempt('rclone', command.split(' '), { env })).output).toContain('403');
    }

    expect(await storedTree(desk, '/repo')).toEqual(repository);
    await restic('restore', 'latest', '--target', 'restored');
    expect(localTree(desk.at('restored/source'))).toEqual(localTree(desk.at('source')));
  });
});
