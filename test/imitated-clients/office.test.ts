import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { asOwnerAndGuest } from '../support/team.ts';
import { answers, expectBytes, propsOf, takeLock } from './support/answers.ts';
import { copyIn, expectWritableServer, lockAsWindows, REDIRECTOR, setWin32Times } from './support/microsoft.ts';
import { seed } from './support/seed.ts';

const WORD = { 'user-agent': 'Microsoft Office Word 2014', 'x-office-major-version': 16, translate: 'f' };
const SAVED = 'Sat, 15 Jun 2024 12:00:00 GMT';

function replays(stack) {
  test('Word opens a document by URL and saves it in place', async () => {
    const { dav, direct } = await stack().newUser();
    const word = dav.with(WORD);
    const path = '/Договоры/Договор №5.docx';
    const original = await seed(direct, path, randomBytes(12_000));

    const signedOut = new DavClient(stack().gateway.url, undefined, { ...WORD, authorization: 'Bearer' });
    await expectWritableServer(signedOut, '/Договоры/');
    expect((await answers(401, signedOut.send('HEAD', path))).headers['www-authenticate']).toMatch(/^Basic /);
    await answers(200, word.send('HEAD', '/Договоры/'));
    await answers(200, word.send('HEAD', path));
    const { reply, held, release } = await takeLock(word, path, 'user', { timeout: 'Second-60' });
    expect(Number(/Second-(\d+)/.exec(reply.text)?.[1])).toBeGreaterThanOrEqual(179);
    expectBytes((await word.get(path)).body, original);
    expect((await propsOf(word, path)).lockdiscovery).toContain('<exclusive>');

    await answers(423, dav.put(path, 'a second writer'));
    await answers(204, word.put(path, randomBytes(13_000), held));
    // Word 2016 sends the token in the wrong header, and none with PROPPATCH.
    const final = randomBytes(14_000);
    await answers(204, word.put(path, final, release));
    await setWin32Times(word, path, {}, SAVED);
    await answers(204, word.send('UNLOCK', path, release));

    expect(await direct.tree('/Договоры')).toEqual({ [path]: final });
    await answers(200, dav.lock(path));
  });

  test('Word saves on a mapped drive by swapping two temporary files', async () => {
    const { dav, direct } = await stack().newUser();
    const drive = dav.with(REDIRECTOR);
    const [path, ownerFile] = ['/Письма/Письмо.docx', '/Письма/~$исьмо.docx'];
    await seed(direct, path, randomBytes(12_000));
    let lock = await lockAsWindows(drive, path);
    await answers(200, drive.get(path));
    await copyIn(drive, ownerFile, randomBytes(162));

    for (const version of [randomBytes(13_000), randomBytes(13_000)]) {
      await copyIn(drive, '/Письма/~WRD0001.tmp', version, SAVED);
      await answers(201, drive.move(path, '/Письма/~WRL0002.tmp', { overwrite: 'F', ...lock.held }));
      await answers(201, drive.move('/Письма/~WRD0001.tmp', path, { overwrite: 'F' }));
      await answers(204, drive.delete('/Письма/~WRL0002.tmp'));
      lock = await lockAsWindows(drive, path);
      expectBytes((await drive.get(path)).body, version);
      expectBytes(await direct.read(path), version);
    }
    await answers(204, drive.send('UNLOCK', path, lock.release));
    await answers(204, drive.delete(ownerFile));

    expect(await direct.homes('/Письма')).toEqual([path]);
    expect(await propsOf(dav, path)).toMatchObject({ getlastmodified: SAVED });
    await answers(200, dav.lock(path));
  });

  test('Excel saves on a mapped drive by deleting the original, which stays in the trash', async () => {
    const { dav, direct } = await stack().newUser();
    const drive = dav.with(REDIRECTOR);
    const [path, saved] = ['/Бюджет.xlsx', randomBytes(9500)];
    await direct.put(path, randomBytes(9000));
    const { release } = await lockAsWindows(drive, path);
    await copyIn(drive, '/~$Бюджет.xlsx', randomBytes(165));

    await copyIn(drive, '/34429E5E.tmp', saved, SAVED);
    await answers(204, drive.send('UNLOCK', path, release));
    await answers(204, drive.delete(path));
    await answers(201, drive.move('/34429E5E.tmp', path, { overwrite: 'F' }));
    const again = await lockAsWindows(drive, path);
    await setWin32Times(drive, path, {}, SAVED);
    await answers(204, drive.send('UNLOCK', path, again.release));
    await answers(204, drive.delete('/~$Бюджет.xlsx'));

    expect(await direct.tree()).toEqual({ [path]: saved });
    expect(await direct.trash()).toContainEqual(expect.objectContaining({ name: 'Бюджет.xlsx', size: 9000 }));
  });
}

onEachUpstream('Microsoft Office', (stack) => asOwnerAndGuest(stack, replays));
