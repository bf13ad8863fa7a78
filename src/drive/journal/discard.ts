import type { Logger } from 'pino';
import type { State } from '../../state/types.ts';
import { FEW_SUBFOLDERS, type TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import type { Activities } from '../basics/activities.ts';
import { claimsOn } from '../basics/claims.ts';
import { contentOf } from '../basics/content.ts';
import { chunkFolderName, isInternal, isStagingName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { noteChunkFolder } from '../past/parted-chunks.ts';
import { childOf, nameOf, parentOf } from '../paths.ts';
import type { ChunkReaders } from '../read/chunk-readers.ts';
import type { Resource } from '../read/view.ts';
import { folderOf } from '../tree/location.ts';
import type { News } from '../tree/news.ts';
import type { Backlog } from './backlog.ts';
import { cleanupPlan } from './cleanup-plan.ts';
import type { LateCalls } from './late-calls.ts';
import { StepRunner } from './step-runner.ts';
import { isInListing } from './workarounds.ts';

export function chunkFolderOf({ item, entry }: Resource): string | undefined {
  return entry?.manifest && item?.type === 'file' ? chunkFolderName(item.hash) : undefined;
}

/**
 * The home of the chunk folder that may be unused once this file is gone. None in a share, where a guest cannot remove
 * it (T10).
 */
export function chunksToDiscard(file: Resource): string[] {
  const name = chunkFolderOf(file);
  return name && !file.mount ? [childOf(folderOf(file), name)] : [];
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'journal' | 'contents' | 'cluster' | 'apply'>;
  readonly backlog: Backlog;
  readonly lateCalls: LateCalls;
  readonly chunkReaders: ChunkReaders;
  readonly news: News;
  readonly activities: Activities;
  readonly retries: Retries;
  readonly log: Logger;
}

/** Removes chunk folders that no file uses. */
export class Discards {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Journals the later removal of a folder, so that it is removed even after a crash. Returns the entry's id. */
  promise(home: string): Promise<string> {
    const { client, state } = this.#parts;
    return state.journal.begin(client.email, cleanupPlan([home]));
  }

  /** Removes the unused chunk folders among `homes`, and then the journal entry `id`. On failure, the entry stays. */
  async run(id: string, homes: readonly string[], isClaimed = false): Promise<void> {
    const { client, state, backlog, lateCalls, chunkReaders, activities, retries, log } = this.#parts;
    const { email } = client;
    const reading = homes.flatMap((home) => chunkReaders.whenDone(nameOf(home)) ?? []);
    if (reading.length > 0) return void Promise.all(reading).then(() => this.run(id, homes));
    const [, end] = activities.begin('remove', email, homes[0] ?? '/');
    try {
      let mayReturn = false;
      for (const home of homes) {
        // A write that arrives late would create the folder again (T20), so the entry must stay.
        mayReturn ||= await lateCalls.areOpenBelow(home);
        const claims = claimsOn([{ owner: email, path: home }]);
        // The wait needs a deadline, because a request that holds these claims may be waiting for this cleanup.
        const release = isClaimed ? undefined : await state.cluster.claim('paths', claims, retries.deadline());
        try {
          // Recovering an abandoned plan may still bring back the file that needs these chunks.
          if ((await backlog.concerning(email, [parentOf(home)])).length > 0) return;
          const unused = await this.#findUnused(home);
          if (unused) await this.#remove(unused, parentOf(home));
        } finally {
          release?.();
        }
      }
      if (!mayReturn) await state.apply([], id);
    } catch (error) {
      log.warn({ err: error, user: email, paths: homes }, "Unused chunks stay until the account's next request");
    } finally {
      await state.journal.park(id);
      end();
    }
  }

  async #findUnused(home: string): Promise<Item | undefined> {
    const { client } = this.#parts;
    const name = nameOf(home);
    const isIt = (item: Item | undefined): item is Item => item?.name === name && isInternal(item);
    if (isStagingName(name)) return [await client.stat(home)].find(isIt);
    const skim = await client.list(parentOf(home), { mostSubfolders: FEW_SUBFOLDERS });
    if (!skim || skim.some((item) => item.type === 'file' && chunkFolderName(item.hash) === name)) return undefined;
    const listed = skim.find(isIt);
    if (listed || skim.subfolders === undefined) return listed;
    const answer = await client.stat(home);
    return isIt(answer) && (await isInListing(client, answer)) ? answer : undefined;
  }

  async #remove(chunks: Item, folder: string): Promise<void> {
    const { client, state, retries, news } = this.#parts;
    const runner = new StepRunner(client, retries);

    async function remove(item: Item, parent: string): Promise<void> {
      if (item.type === 'file')
        return runner.run({ do: 'remove-file', home: item.home, folder: parent, content: contentOf(item) });
      for (const child of (await client.list(item.home)) ?? []) await remove(child, item.home);
      await runner.run({ do: 'remove-folder', home: item.home, folder: parent, native: false });
    }

    // Record the chunk list first, because the file can still be read as a version or from the trash.
    const items = chunks.type === 'folder' ? ((await client.list(chunks.home)) ?? []) : [];
    await noteChunkFolder(state.contents, chunks.name, items);
    await remove(chunks, folder).finally(() => news.announce({ writer: client.email }));
  }
}
