import type { Client } from './direct-client.ts';

async function filesOf(direct: Client, home = '/') {
  const files = [];
  for (const item of await direct.allItems(home))
    files.push(...(item.type === 'file' ? [item] : await filesOf(direct, item.home)));
  return files;
}

/** Returns what puts one account's files back as they are now, hidden ones too, as a restore of Tucha would. */
export async function backUpTucha(direct: Client): Promise<() => Promise<void>> {
  const kept = await filesOf(direct);
  return async () => {
    for (const { home } of await filesOf(direct)) await direct.post('file/remove', { home });
    for (const { home, hash, size } of kept) await direct.post('file/add', { home, hash, size });
    await direct.post('trashbin/empty');
  };
}
