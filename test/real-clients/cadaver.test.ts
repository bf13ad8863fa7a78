import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withClient } from './support/desk.ts';
import { digestOf, storedTree } from './support/trees.ts';

withClient('cadaver', (newDesk) => {
  test('uploads, locks, sets a property, copies, moves, lists, downloads and deletes', async () => {
    const desk = await newDesk();
    const [draft, final] = [randomBytes(5000), randomBytes(300_000)];
    writeFileSync(desk.at('draft'), draft);
    writeFileSync(desk.at('final'), final);
    writeFileSync(desk.at('.netrc'), `machine 127.0.0.1 login ${desk.email} password ${desk.password}\n`);
    const commands = [
      'mkcol Папка',
      'put draft Папка/отчёт.txt',
      'copy Папка/отчёт.txt Папка/draft.txt',
      'lock Папка/отчёт.txt',
      'put final Папка/отчёт.txt',
      'propset Папка/отчёт.txt colour green',
      'discover Папка/отчёт.txt',
      'unlock Папка/отчёт.txt',
      'move Папка Архив',
      'propget Архив/отчёт.txt colour',
      'ls Архив',
      'get Архив/отчёт.txt fetched',
      'mkcol scratch',
      'put draft scratch/file',
      'rmcol scratch',
    ];

    const { output } = await desk.run('cadaver', [`${desk.url}/`], { input: `${commands.join('\n')}\nquit\n` });

    // It exits with 0 whatever happens.
    expect(output).not.toMatch(/failed|could not/i);
    expect(output).toMatch(/Scope: exclusive\s+Type: write/);
    expect(output).toContain('Value of colour is: green');
    expect(output).toMatch(/отчёт\.txt\s+300000/);
    expect(digestOf(readFileSync(desk.at('fetched')))).toBe(digestOf(final));
    expect(await desk.direct.homes('/')).toEqual(['/Архив']);
    expect(await storedTree(desk, '/Архив')).toEqual({ 'отчёт.txt': digestOf(final), 'draft.txt': digestOf(draft) });
  });
});
