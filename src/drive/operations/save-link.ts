import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import { freeName, spellable } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { assertWholeAccount } from '../basics/rights.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError, notAFolder } from '../errors.ts';
import type { Staging, WithStaging } from '../journal/staging.ts';
import { childOf } from '../paths.ts';
import { existing, type View } from '../read/view.ts';
import { TO_READ, TO_STORE } from '../tree/certainty.ts';
import { attributePlace } from '../tree/node.ts';
import type { Tree } from '../tree/tree.ts';
import type { Sharing } from '../types.ts';
import type { Claiming } from './claiming.ts';
import { touchParent } from './effects.ts';
import { NO_GUARD, type Rules } from './rules.ts';

/** Only the id is taken from a URL. Nothing is ever fetched from it. */
const LINK = /^(?:.*\/public\/)?([\w-]+\/[\w-]+)\/?(?:[?#].*)?$/;

interface Parts {
  readonly client: TuchaClient;
  readonly tree: Tree;
  readonly view: View;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly withStaging: WithStaging;
  readonly retries: Retries;
}

/** Tucha's clone has no name of ours, and can fail half-way. So it is made out of sight, and then put in place. */
export function createSaveLink({
  client,
  tree,
  view,
  claiming,
  rules,
  withStaging,
  retries,
}: Parts): Sharing['saveLink'] {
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
            throw new DriveError('forbidden', 'That link is your own. Copy the file instead.');
          throw error;
        });
      const [item] = (await client.list(folder)) ?? [];
      if (!item) throw new DriveError('unavailable', 'Tucha did not copy what the link names.');
      return item;
    });
  }

  /** By hash, so that Tucha checks the quota, which its clone does not. */
  function place(clone: Item, path: string): Promise<unknown> {
    return claiming({ path, certainty: TO_STORE }, async (mutation, target) => {
      if (target.entry) throw new DriveError('exists', 'Another client has just taken the name. Try again.');
      await rules.assertCreatable(target, NO_GUARD);
      const steps = await mutation.plan('makes-folders', async (planner) => {
        const itemsOf = ({ home }: Item): Promise<readonly Item[]> => planner.contents.items(home);
        await planner.copy(clone, target.home, undefined, { itemsOf, inShare: target.mount !== undefined });
        return planner.steps;
      });
      return mutation.run('copy', {
        steps,
        effects: [{ do: 'drop', place: attributePlace(target) }, ...touchParent(target)],
      });
    });
  }

  return async (link, folder) => {
    assertWholeAccount(view.scope);
    const id = LINK.exec(link.trim())?.[1];
    if (!id)
      throw new DriveError('invalid', 'That is not a Tucha public link. One ends in /public/ and two short codes.');
    const parent = await view.resolve(folder, TO_STORE);
    if (existing(parent).kind !== 'folder') throw notAFolder();
    rules.assertWritable(parent);
    const path = await withStaging(async (staging) => {
      const clone = await cloneInto(staging, id);
      const siblings = await tree.list(parent, tree.since('now'));
      const free = childOf(
        folder,
        freeName(spellable(clone.name), (name) => siblings.spellingOf(name) !== undefined),
      );
      await place(clone, free);
      return free;
    });
    return existing(await view.resolve(path, TO_READ));
  };
}
