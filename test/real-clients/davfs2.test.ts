import { chmodSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { asOwnerAndGuest } from '../support/team.ts';
import { type Desk, openDesk, withClient } from './support/desk.ts';
import { awkwardFiles, localTree, storedTree, writeTree } from './support/trees.ts';

/**
 * Runs a script in the home folder with the gateway mounted on `mnt`, from an empty cache.
 * Only child processes may touch the mount: this process serves it.
 */
async function whileMounted(desk: Desk, script: string): Promise<string> {
  const cache = desk.at('cache');
  rmSync(cache, { recursive: true, force: true });
  for (const folder of [cache, desk.at('mnt')]) mkdirSync(folder, { recursive: true });
  // The daemon gives up root for the user davfs2.
  chmodSync(desk.home, 0o755);
  chmodSync(cache, 0o775);
  await desk.run('chgrp', ['davfs2', cache]);
  writeFileSync(desk.at('davfs2.conf'), `cache_dir ${cache}\ndelay_upload 0\nbuf_size 64\n`);
  const options = `conf=${desk.at('davfs2.conf')},username=${desk.email}`;
  await desk.run('mount.davfs', [desk.dav.urlOf('/'), desk.at('mnt'), '-o', options], { input: `${desk.password}\n` });
  onTestFinished(() => desk.attempt('umount', ['--internal-only', '--lazy', desk.at('mnt')]));

  const { stdout } = await desk.run('sh', ['-ec', script]);

  // An upload that fails after the program has been told "done" shows only here.
  expect((await desk.run('ls', ['-A', 'mnt/lost+found'])).stdout).toBe('');
  await desk.run('umount', [desk.at('mnt')]);
  return stdout;
}

function tests(stack) {
  const newDesk = () => openDesk(stack());

  test('cp -a, mv, editing in place and rsync leave what they leave on a local disk', async () => {
    const desk = await newDesk();
    writeTree(desk.at('source'), awkwardFiles());
    writeTree(desk.at('newer'), awkwardFiles());
    mkdirSync(desk.at('local'));
    const work = (folder: string) => `
      cd ${folder}
      cp -a ../source tree
      mv tree/Документы tree/Архив
      mv tree/a_b tree/A_B
      mv 'tree/a b.txt' 'tree/100%.txt'
      printf 'one\\ntwo\\n' > tree/notes.txt
      echo three >> tree/notes.txt
      sed -i s/two/2/ tree/notes.txt
      printf patch | dd of=tree/photo.raw bs=1 seek=700000 conv=notrunc status=none
      truncate -s 50 tree/a+b.txt
      rm -r tree/a-b
      rsync -r ../source/ tree/synced/
      rsync -r --checksum --delete --delete-excluded --exclude a_b ../newer/ tree/synced/`;
    await desk.run('sh', ['-ec', work('local')]);

    await whileMounted(desk, work('mnt'));

    expect(await storedTree(desk, '/tree')).toEqual(localTree(desk.at('local/tree')));
    expect(await whileMounted(desk, 'diff -r local/tree mnt/tree')).toBe('');
  });

  test('a git clone with a new commit passes git fsck on a fresh mount', async () => {
    const desk = await newDesk();
    writeTree(desk.at('origin'), awkwardFiles());
    writeFileSync(desk.at('.gitconfig'), '[user]\nname = Test\nemail = test@example.com\n[safe]\ndirectory = *\n');
    await desk.run('sh', ['-ec', 'cd origin; git init -q; git add .; git commit -qm first']);

    await whileMounted(
      desk,
      `git clone -q --template= "file://$PWD/origin" mnt/clone
       cd mnt/clone; echo more > added.txt; git add added.txt; git commit -qm second`,
    );

    const verify = 'cd mnt/clone; git fsck --full --strict; git -c core.fileMode=false status -s; git log --format=%s';
    expect(await whileMounted(desk, verify)).toBe('second\nfirst\n');
  });
}

withClient('davfs2', (_, stack) => asOwnerAndGuest(stack, tests));
