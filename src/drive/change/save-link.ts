import type { Item } from '../../tucha/types.ts';
import { type Access, assertWholeAccount, assertWritable, existing, find, notAFolder, viewOf } from '../access.ts';
import type { Account } from '../account.ts';
import { type Staging, withStaging } from '../chunks/staging.ts';
import { claimShape } from '../claims.ts';
import { DriveError } from '../errors.ts';
import { freeName, spellable } from '../names.ts';
import { childOf } from '../paths.ts';
import { type Listed, Planner } from '../plan/planner.ts';
import { withRetries } from '../retry.ts';
import { attributePlace, freshView, listingOf } from '../tree/locate.ts';
import type { Entry } from '../types.ts';
import { isRefusal } from '../upstream-errors.ts';
import { findNow } from './current.ts';
import { assertCreatable, Mutation, NO_GUARD, touchParent } from './mutation.ts';

/** Only the id is taken from a URL. Nothing is ever fetched from it. */
const LINK = /^(?:.*\/public\/)?([\w-]+\/[\w-]+)\/?(?:[?#].*)?$/;

/** Tucha's clone has no name of ours, and can fail half-way. So it is made out of sight, and then put in place. */
export async function saveLink(access: Access, link: string, folder: string): Promise<Entry> {
  assertWholeAccount(access);
  const { account } = access;
  const id = LINK.exec(link.trim())?.[1];
  if (!id)
    throw new DriveError('invalid', 'That is not a Tucha public link. One ends in /public/ and two short codes.');
  const parent = await findNow(access, folder);
  if (existing(parent).kind !== 'folder') throw notAFolder();
  assertWritable(access, parent.spot);
  const path = await withStaging(account, async (staging) => {
    const clone = await cloneInto(account, staging, id);
    const siblings = await listingOf(freshView(viewOf(access)), parent.spot);
    const free = childOf(
      folder,
      freeName(spellable(clone.item.name), (name) => siblings?.spellingOf(name) !== undefined),
    );
    await Mutation.of(access, [free], (mutation) => place(access, mutation, clone, free));
    return free;
  });
  return existing(await find(access, path));
}

function cloneInto(account: Account, staging: Staging, id: string): Promise<Listed> {
  return withRetries(account, async (attempt) => {
    const folder = childOf(staging.home, String(attempt));
    await staging.run({ do: 'add-folder', home: folder });
    const release = await claimShape(account, account.email, 'makes-folders');
    await account.client
      .clone(id, folder)
      .catch((error: unknown) => {
        if (isRefusal(error, 'not_exists'))
          throw new DriveError('not-found', 'There is no such public link. It may have been revoked.');
        if (isRefusal(error, 'own', 'forbidden'))
          throw new DriveError('forbidden', 'That link is your own. Copy the file instead.');
        throw error;
      })
      .finally(release);
    const [item] = (await account.client.list(folder)) ?? [];
    if (!item) throw new DriveError('unavailable', 'Tucha did not copy what the link names.');
    return { item, folder };
  });
}

/** By hash, so that Tucha checks the quota, which its clone does not. */
async function place(access: Access, mutation: Mutation, { item }: { item: Item }, path: string): Promise<void> {
  const { account } = access;
  const target = await findNow(access, path);
  const { spot } = target;
  if (target.entry) throw new DriveError('exists', 'Another client has just taken the name. Try again.');
  await assertCreatable(access, target, NO_GUARD);
  await mutation.holdShape('makes-folders');
  const planner = new Planner(account);
  const itemsOf = ({ home }: Item): Promise<readonly Item[]> => planner.survey.items(home);
  await planner.copy(item, spot.home, undefined, { itemsOf, inShare: spot.mount !== undefined });
  const effects = [{ do: 'drop', place: attributePlace(account, spot) } as const, ...touchParent(access, spot)];
  await mutation.run('copy', { steps: planner.steps, effects });
}
