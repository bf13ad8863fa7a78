import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../../support/direct-client.ts';
import type { FaultProxy } from '../../support/proxy.ts';
import { signal } from './fixtures.ts';

/** Fills a folder through Tucha's own API, and returns the names. */
export async function fillAlbum(direct: Client, folder: string, files = 40): Promise<string[]> {
  const data = randomBytes(64);
  const names = Array.from({ length: files }, (_, index) => `${100 + index}.jpg`);
  await direct.upload(data);
  await direct.post('folder/add', { home: folder });
  for (const name of names) await direct.add(`${folder}/${name}`, data);
  return names;
}

/** Slows down Tucha's calls of one endpoint until `end`, as in an account so large that the work takes minutes. */
export function crawl(proxy: FaultProxy, endpoint = 'file/move') {
  const [begun, ended] = [signal(), signal()];
  proxy.intercept = async (call) => {
    if (call.endpoint !== endpoint) return undefined;
    begun.fire();
    await Promise.race([sleep(250), ended.fired]);
    return undefined;
  };
  return { begun: begun.fired, end: ended.fire };
}

/** Whether `first` is answered while `second` is still waiting. */
export function isBefore(first: Promise<unknown>, second: Promise<unknown>): Promise<boolean> {
  return Promise.race([first.then(() => true), second.then(() => false)]);
}
