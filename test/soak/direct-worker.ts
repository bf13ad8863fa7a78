import { setTimeout as sleep } from 'node:timers/promises';
import { insist } from '../faults/support/busy.ts';
import { bytesOf, type Tree, withFolders } from '../faults/support/tree.ts';
import type { Client } from '../support/direct-client.ts';
import type { Run } from './run.ts';

const PAUSE_MS = 100;
const FILES_PER_FOLDER = 200;
const WRITES_PER_EMPTYING = 25;

/** Another Tucha client in the same accounts. Its writes collide with the gateways' (T14), and it empties the trash. */
export async function writeDirectly(run: Run, accounts: Client[]): Promise<Tree[]> {
  const files = accounts.map((): Tree => ({}));
  for (let number = 0; !run.isOver; number++) {
    const index = number % accounts.length;
    const account = accounts[index];
    const path = `/direct/${Math.floor(number / FILES_PER_FOLDER)}/${number}`;
    const data = bytesOf(account.email + path, 200);
    await insist(() => account.upload(data));
    await insist(() => account.add(path, data, 'strict'));
    files[index][path] = data;
    run.counts.direct++;
    if (number % WRITES_PER_EMPTYING === 0) await insist(() => account.post('trashbin/empty'));
    await sleep(Math.random() * 2 * PAUSE_MS);
  }
  return files.map(withFolders);
}
