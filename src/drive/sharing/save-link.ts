import type { Effect } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { contentOf } from '../basics/content.ts';
import { freeName, spellable } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { assertWholeAccount } from '../basics/rights.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError } from '../errors.ts';
import type { Staging, WithStaging } from '../journal/staging.ts';
import type { Claiming } from '../operations/claiming.ts';
import type { Copies } from '../operations/copies.ts';
import { NO_GUARD, type Rules } from '../operations/rules.ts';
import { childOf } from '../paths.ts';
import { Contents } from '../plan/contents.ts';
import { bareEntry } from '../read/entries.ts';
import { existing, existingFolder, type View } from '../read/view.ts';
import { TO_READ, TO_STORE } from '../tree/certainty.ts';
import { hasName } from '../tree/items.ts';
import type { Folder } from '../tree/location.ts';
import { nodePlace } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { Sharing, Source } from '../types.ts';

/** Extracts a link's id from a URL or a bare id. The URL is never fetched. */
const LINK = /^(?:.*\/public\/)?([\w-]+\/[\w-]+)\/?(?:[?#].*)?$/;

interface Parts {
  readonly client: TuchaClient;
  readonly tree: Tree;
  readonly view: View;
  readonly claiming: Claiming;
  readonly rules: Rules;

  readonly copies: Copies;

  readonly withStaging: WithStaging;
  readonly retries: Retries;
}

export function createSaveLink(parts: Parts): Sharing['saveLink'] {
  const { client, tree, view, claiming, rules, copies, withStaging, retries } = parts;

  /** Clones a link into a hidden staging folder, as Tucha's clone chooses its own name and can fail half-way. */
  function cloneInto(staging: Staging, id: string): Promise<Item> {
    return retries.run(async (attempt) => {
      const folder = childOf(staging.home, String(attempt));
      await staging.run({ do: 'add-folder', home: folder });
      await staging
        .fill(() => client.clone(id, folder))
        .catch((error: unknown) => {
          if (isRefusal(error, 'not_exists'))
            throw new DriveError('not-found', 'There is no such public link. It may have been revoked.');
          if (isRefusal(error, 'own', 'forbidden'))
            throw new DriveError('forbidden', 'That link is your own. Copy the file instead.', { code: 'own-link' });
          throw error;
        });
      const [item] = (await client.list(folder)) ?? [];
      if (!item) throw new DriveError('unavailable', 'Tucha did not copy what the link names.');
      return item;
    });
  }

  /**
   * Copies the source under a free name, and returns its path. Copying by hash makes Tucha check the quota; a clone
   * does not.
   */
  async function copyInto(parent: Folder, source: Source): Promise<string> {
    const siblings = await tree.list(parent, tree.since('now'));
    const name = freeName(spellable(source.item.name), (taken) => hasName(siblings, taken));
    const path = childOf(parent.path, name);
    await claiming({ path, certainty: TO_STORE, chunkFolder: source.chunks?.name }, async (mutation, target) => {
      if (target.entry)
        throw new DriveError('exists', 'Another client has just taken the name. Try again.', {
          code: 'free-name-taken',
        });
      await rules.assertCreatable(target, NO_GUARD);
      const { steps } = await mutation.plan('makes-folders', (planner) =>
        copies.plan(planner, source, target).then(() => planner),
      );
      const node = {
        content: source.item.type === 'file' ? contentOf(source.item) : undefined,
        modified: nowInSeconds(),
      };
      const effects: Effect[] = [{ do: 'put', place: nodePlace(target), node, as: 'copy' }];
      await mutation.run('copy', { steps, effects });
    });
    return path;
  }

  function cloneAndCopy(parent: Folder, link: string): Promise<string> {
    const id = LINK.exec(link.trim())?.[1];
    if (!id)
      throw new DriveError('invalid', 'That is not a public link of this gateway or of its Tucha.', {
        code: 'not-a-link',
      });
    return withStaging(async (staging) => {
      const item = await cloneInto(staging, id);
      const contents = new Contents(client);
      const entry = bareEntry(item.home, 0, item.type === 'file' ? item : undefined);
      return copyInto(parent, { item, entry, itemsOf: ({ home }) => contents.items(home) });
    });
  }

  return async (link, folder) => {
    assertWholeAccount(view.scope);
    const parent = existingFolder(await view.resolve(folder, TO_STORE));
    rules.assertWritable(parent);
    const path = await (typeof link === 'string' ? cloneAndCopy(parent, link) : copyInto(parent, link));
    return existing(await view.resolve(path, TO_READ));
  };
}
