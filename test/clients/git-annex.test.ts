import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withClient } from './support/desk.ts';
import { writeTree } from './support/trees.ts';

withClient('git-annex', (newDesk) => {
  test('passes its own test of a remote, and gets back a file that it has dropped', async () => {
    const desk = await newDesk();
    const data = randomBytes(300_000);
    const name = 'Отчёт 100%.bin';
    writeTree(desk.at('annex'), { [name]: data });
    const env = { WEBDAV_USERNAME: desk.email, WEBDAV_PASSWORD: desk.password };
    const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
    const git = (...args: string[]) => desk.run('git', [...author, ...args], { cwd: desk.at('annex'), env });
    await git('init');
    await git('annex', 'init');
    await git('annex', 'initremote', 'dav', 'type=webdav', `url=${desk.url}/annex`, 'encryption=none');
    await git('annex', 'add', name);
    await git('annex', 'move', name, '--to', 'dav');
    await git('annex', 'testremote', 'dav', '--fast', '--size', '10KiB');
    await desk.direct.post('trashbin/empty');
    await git('annex', 'get', name);
    expect(readFileSync(desk.at('annex', name)).equals(data)).toBe(true);
  });
});
