import { expect, test } from 'vitest';
import { withClient } from './support/desk.ts';
import { awkwardFiles, localTree, storedTree, writeTree } from './support/trees.ts';

withClient("KDE's kioclient5", (newDesk) => {
  test('copies a tree both ways, renames and removes', async () => {
    const desk = await newDesk();
    const remote = desk.url.replace('http://', `webdav://${encodeURIComponent(desk.email)}:${desk.password}@`);
    const env = { QT_QPA_PLATFORM: 'offscreen', KDE_FORK_SLAVES: '1', XDG_RUNTIME_DIR: desk.home };
    // With no wallet, it signs in only once for each operation, and fails an upload that first asks if the name is free.
    const kio = (...args: string[]) => desk.run('kioclient5', ['--noninteractive', '--overwrite', ...args], { env });
    writeTree(desk.at('source'), awkwardFiles());

    await kio('copy', desk.at('source'), `${remote}/up`);
    await kio('move', `${remote}/up`, `${remote}/Папка`);
    expect(await storedTree(desk, '/Папка')).toEqual(localTree(desk.at('source')));
    await kio('copy', `${remote}/Папка`, desk.at('down'));
    expect(localTree(desk.at('down'))).toEqual(localTree(desk.at('source')));
    await kio('remove', `${remote}/Папка`);
    expect(await desk.direct.tree()).toEqual({});
  });
});
