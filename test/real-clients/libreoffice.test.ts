import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ZipArchiveEntry, ZipArchiveOutputStream } from 'compress-commons';
import { expect, test } from 'vitest';
import { type Desk, withClient } from './support/desk.ts';

const DRIVER = join(import.meta.dirname, 'support/edit-document.py');
const ODF = 'urn:oasis:names:tc:opendocument:xmlns';
const TYPE = 'application/vnd.oasis.opendocument.text';

async function textDocument(text: string): Promise<Buffer> {
  const manifest = `<m:manifest xmlns:m="${ODF}:manifest:1.0"><m:file-entry m:full-path="/" m:media-type="${TYPE}"/>
    <m:file-entry m:full-path="content.xml" m:media-type="text/xml"/></m:manifest>`;
  const content = `<office:document-content xmlns:office="${ODF}:office:1.0" xmlns:text="${ODF}:text:1.0">
    <office:body><office:text><text:p>${text}</text:p></office:text></office:body></office:document-content>`;
  const zip = new ZipArchiveOutputStream();
  for (const [name, data] of [
    ['mimetype', TYPE],
    ['META-INF/manifest.xml', manifest],
    ['content.xml', content],
  ]) {
    const entry = new ZipArchiveEntry(name);
    entry.setMethod(0);
    await promisify(zip.entry).call(zip, entry, Buffer.from(data));
  }
  zip.finish();
  return Buffer.concat(await zip.toArray());
}

/** The text of a document as Tucha holds it. */
async function storedText(desk: Desk, path: string): Promise<string> {
  writeFileSync(desk.at('stored.odt'), await desk.direct.readExactly(path));
  await desk.run('python3', ['-m', 'zipfile', '--extract', 'stored.odt', 'stored']);
  return (await desk.run('cat', ['stored/content.xml'])).stdout.replace(/<[^>]*>/g, '').trim();
}

withClient('LibreOffice', (newDesk) => {
  test('opens a document by URL, locks, edits and saves it, while a second writer is kept out', async () => {
    const desk = await newDesk();
    const { dav } = desk;
    const [path, copy] = ['/Общие/План на год.odt', '/Общие/План 2.odt'];
    await dav.mkcol('/Общие');
    await dav.put(path, await textDocument('Первый.'));

    const writer = desk.start('python3', [DRIVER, dav.urlOf(path), desk.email, desk.password]);
    await writer.printed('opened');
    expect((await dav.put(path, 'a second writer')).status).toBe(423);
    expect((await dav.lock(path)).status).toBe(423);

    writer.child.stdin.write('append Второй.\n');
    await writer.printed('done: append');
    expect(await storedText(desk, path)).toBe('Первый.Второй.');
    expect((await dav.delete(path)).status).toBe(423);

    writer.child.stdin.write(`save-as ${dav.urlOf(copy)}\n`);
    await writer.printed('done: save-as');
    expect(await storedText(desk, copy)).toBe('Первый.Второй.');
    expect((await dav.put(copy, 'a second writer')).status).toBe(423);

    writer.child.stdin.end();
    const { code, stdout } = await writer.ended;
    expect([code, stdout]).toEqual([0, 'opened for editing: Первый.\ndone: append\ndone: save-as\n']);
    expect([(await dav.lock(path)).status, (await dav.lock(copy)).status]).toEqual([200, 200]);
    expect(await dav.names('/Общие')).toEqual(['План 2.odt', 'План на год.odt']);
  });

  test('edits a shared document through a link with no sign-in, and a guest’s LibreOffice gets it read-only', async () => {
    const [owner, guest] = [await newDesk(), await newDesk()];
    const path = '/Общие/Смета 100%.odt';
    await owner.dav.mkcol('/Общие');
    await owner.dav.put(path, await textDocument('Первый.'));
    await owner.direct.share('/Общие', guest.direct);
    const json = { 'content-type': 'application/json' };
    const link = await owner.dav.send('POST', '/.tucha/api/open-links', json, JSON.stringify({ path }));

    const writer = owner.start('python3', [DRIVER, JSON.parse(link.text).url, '', '']);
    await writer.printed('opened for editing');
    const second = await guest.run('python3', [DRIVER, guest.dav.urlOf(path), guest.email, guest.password]);
    writer.child.stdin.end('append Второй.\n');

    expect(second.stdout).toBe('dialog\nopened read-only: Первый.\n');
    expect(await writer.ended).toMatchObject({ code: 0, stdout: 'opened for editing: Первый.\ndone: append\n' });
    expect(await storedText(owner, path)).toBe('Первый.Второй.');
    expect((await guest.dav.lock(path)).status).toBe(200);
  });
});
