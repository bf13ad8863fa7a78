import { mkdirSync } from 'node:fs';
import type { Desk } from './desk.ts';
import type { Result } from './programs.ts';
import { type Digests, localTree } from './trees.ts';

export interface SyncedFolder {
  at(path: string): string;
  /** One run of the client, which may fail. */
  attempt(): Promise<Result>;
  sync(): Promise<void>;
  /** Without the client's own journal. */
  files(): Digests;
}

export function syncedFolder(desk: Desk, name: string, address = ''): SyncedFolder {
  mkdirSync(desk.at(name));
  const args = () => [
    '--non-interactive',
    '-u',
    desk.email,
    '-p',
    desk.password,
    desk.at(name),
    desk.dav.urlOf(address),
  ];
  // Newer clients would send only files of over 100 MiB in parts.
  const options = { env: { OWNCLOUD_CHUNK_SIZE: '10000000' } };
  const program = process.env.NEXTCLOUDCMD ?? 'nextcloudcmd';
  return {
    at: (path) => desk.at(name, path),
    attempt: () => desk.attempt(program, args(), options),
    sync: async () => void (await desk.run(program, args(), options)),
    files: () =>
      Object.fromEntries(Object.entries(localTree(desk.at(name))).filter(([path]) => !path.startsWith('.sync_'))),
  };
}
