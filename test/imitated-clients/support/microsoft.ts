import { expect } from 'vitest';
import type { DavClient, Headers } from '../../support/dav-client.ts';
import { answers, multistatus, setProps, takeLock } from './answers.ts';

export const REDIRECTOR = { 'user-agent': 'Microsoft-WebDAV-MiniRedir/10.0.19045', translate: 'f' };
export const CREATED = 'Tue, 31 Dec 2019 08:00:00 GMT';
export const MODIFIED = 'Wed, 01 Jan 2020 00:00:00 GMT';

export function lockAsWindows(dav: DavClient, path: string) {
  return takeLock(dav, path, 'DESKTOP\\user', { timeout: 'Second-3600' });
}

export async function setWin32Times(dav: DavClient, path: string, headers: Headers, modified = MODIFIED) {
  const values = {
    CreationTime: CREATED,
    LastAccessTime: modified,
    LastModifiedTime: modified,
    FileAttributes: '00000020',
  };
  const body = setProps(
    Object.entries(values)
      .map(([name, value]) => `<Z:Win32${name}>${value}</Z:Win32${name}>`)
      .join(''),
  );
  const [{ props }] = await multistatus(
    dav.send('PROPPATCH', path, { 'content-type': 'text/xml; charset="utf-8"', ...headers }, body),
  );
  expect(Object.keys(props)).toHaveLength(4);
}

/** How Windows creates any file on a mapped drive. */
export async function copyIn(dav: DavClient, path: string, data: Buffer, modified = MODIFIED): Promise<void> {
  await answers(404, dav.propfind(path, 0));
  await answers(201, dav.put(path, ''));
  const { held, release } = await lockAsWindows(dav, path);
  await setWin32Times(dav, path, held, modified);
  await answers(200, dav.send('HEAD', path));
  await answers(204, dav.put(path, data, held));
  await setWin32Times(dav, path, held, modified);
  await answers(204, dav.send('UNLOCK', path, release));
}

/** Without all of this, Explorer does not mount and Office opens read-only. */
export async function expectWritableServer(dav: DavClient, path: string): Promise<void> {
  const { headers } = await answers(200, dav.send('OPTIONS', path));
  expect(String(headers.dav).split(/,\s*/)).toEqual(expect.arrayContaining(['1', '2']));
  expect(headers['ms-author-via']).toBe('DAV');
  expect(headers.allow).toMatch(/\bLOCK\b/);
  expect(Object.keys(headers).filter((name) => /^x-ms(davext|fsshttp)/.test(name))).toEqual([]);
}
