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
    const options = { cwd: desk.at('annex'), env };
    const git = (...args: string[]) => desk.run('git', args, options);
    await git('init');
    for (const setting of [
      ['user.name', 'test'],
      ['user.email', 'test@example.com'],
    ])
      await git('config', ...setting);
    await git('annex', 'init');
    await git('annex', 'initremote', 'dav', 'type=webdav', `url=${desk.url}/annex`, 'encryption=none');
    await git('annex', 'add', name);
    await git('annex', 'move', name, '--to', 'dav');
    const { stdout } = await desk.attempt('git', ['annex', 'testremote', 'dav', '--fast', '--size', '10KiB'], options);
    expect(stdout.match(/: +OK/g)?.length).toBeGreaterThan(100);
    // It wants a DELETE of what is not there to succeed, where RFC 4918 has 404.
    expect(new Set(stdout.match(/\w[\w ]*(?=: +FAIL)/g))).toEqual(
      new Set(['remove export directory that is already removed']),
    );
    await desk.direct.post('trashbin/empty');
    await git('annex', 'get', name);
    expect(readFileSync(desk.at('annex', name)).equals(data)).toBe(true);
  });
});
