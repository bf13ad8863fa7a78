import { randomBytes } from 'node:crypto';
import { closeSync, ftruncateSync, mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';
import type { Answer } from '../../test/support/direct-client.ts';
import { seededBuffer } from './content.ts';
import { Direct } from './direct.ts';

const CONTENTS = 256;

export function fileName(index: number): string {
  return `IMG_2024_${String(index).padStart(6, '0')}.jpg`;
}

function sizeOf(index: number): number {
  return 1000 + 97 * (index % CONTENTS);
}

/** An account that holds one folder of many files. It stays on the server, and later runs find it there. */
export class Fixture {
  readonly account: Direct;
  readonly files: number;
  path: string;

  private constructor(account: Direct, files: number, path: string) {
    this.account = account;
    this.files = files;
    this.path = path;
  }

  static async open(url: string, files: number): Promise<Fixture> {
    const account = await Direct.open(url, `bench-folder-${files}`);
    const found: string | undefined = (await account.folder('/')).list[0]?.home;
    const fixture = new Fixture(account, files, found ?? '/photos');
    const present = found ? (await account.folder(found, 1)).count.files : 0;
    if (present < files) await fixture.#fill(present);
    return fixture;
  }

  /** Renames the folder behind the gateway's back, so that no cache has seen it. */
  async makeCold(): Promise<void> {
    const name = `photos${randomBytes(2).toString('hex')}`;
    await this.account.post('file/rename', { home: this.path, name });
    this.path = `/${name}`;
  }

  /** `file/add` sums the whole account each time. Saving another account's public link does not. */
  async #fill(first: number): Promise<void> {
    const donor = await Direct.open(this.account.url, 'bench-donor');
    const sources = await publishedFilesOf(donor);
    for (let index = first; index < this.files; index++) {
      if (index % 10_000 === 0) console.error(`  filling a folder: ${index} of ${this.files} files`);
      const source = sources[index % CONTENTS];
      const name = fileName(index);
      if (source.home !== `/${name}`) await donor.post('file/rename', { home: source.home, name });
      source.home = `/${name}`;
      await this.account.post('clone', { weblink: source.weblink, folder: this.path, conflict: 'strict' });
    }
  }
}

/** All fixtures share them, because Tucha finds a link by scanning the server's files from the oldest on. */
async function publishedFilesOf(donor: Direct): Promise<{ home: string; weblink: string }[]> {
  const present: Answer[] = (await donor.folder('/')).list;
  const sources = [];
  for (let index = 0; index < CONTENTS; index++) {
    const found = present.find(({ size }) => size === sizeOf(index));
    const home: string = found?.home ?? `/${fileName(index)}`;
    if (!found) await donor.put(home, seededBuffer(home, sizeOf(index)));
    sources.push({ home, weblink: found?.weblink ?? (await donor.post('file/publish', { home })) });
  }
  return sources;
}

/** The same names and sizes on disk, for the peers. */
export function fillLocalFolder(folder: string, files: number): void {
  mkdirSync(folder, { recursive: true });
  for (let index = 0; index < files; index++) {
    const file = openSync(join(folder, fileName(index)), 'w');
    ftruncateSync(file, sizeOf(index));
    closeSync(file);
  }
}
