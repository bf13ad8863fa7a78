import { setTimeout as sleep } from 'node:timers/promises';
import { api } from '../http-api/support.ts';
import type { DavClient } from '../support/dav-client.ts';
import { ok, pastPaths } from '../support/drive.ts';

const COLOUR =
  '<propertyupdate xmlns="DAV:"><set><prop><colour xmlns="urn:t">teal</colour></prop></set></propertyupdate>';

/** The texts of a file's earlier versions, oldest first. */
export async function versionsOf(dav: DavClient, path: string): Promise<string[]> {
  const texts = [];
  for (const version of await pastPaths(dav, `/.tucha/versions${path}`)) texts.push((await ok(dav.get(version))).text);
  return texts;
}

/** The names of what the trash shows, without their dates. */
export async function trashOf(dav: DavClient): Promise<string[]> {
  return (await pastPaths(dav)).map((path) => path.replace(/^.*?\d\d\.\d\d\.\d\d (\(\d+\) )?/, ''));
}

export const paint = (dav: DavClient, path: string) => ok(dav.send('PROPPATCH', path, {}, COLOUR));

export const isPainted = async (dav: DavClient, path: string) => (await dav.propfind(path, 0)).text.includes('teal');

/** Too long for Tucha to keep in its hash. */
export const text = (label: string) => `${label}, which is long enough to be stored`;

/** A time after all that has been done, and before all that follows. */
export async function moment(): Promise<string> {
  const time = new Date().toISOString();
  await sleep(3);
  return time;
}

export const rewind = (dav: DavClient, path: string, to: string, apply = true) =>
  api(dav, 'POST', 'rewind', { path, to, apply });
