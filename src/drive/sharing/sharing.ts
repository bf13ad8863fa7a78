import pLimit from 'p-limit';
import type { Place, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item, ShareMember } from '../../tucha/types.ts';
import { hasGuests } from '../basics/members.ts';
import { freeName, spellable } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { assertMayWrite, assertWholeAccount, mayMakeLinks } from '../basics/rights.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError, notAFolder } from '../errors.ts';
import type { BindingLocks } from '../operations/binding-locks.ts';
import type { Claiming } from '../operations/claiming.ts';
import { childOf, parentOf } from '../paths.ts';
import { existing, existingFolder, type Resource, type View } from '../read/view.ts';
import { TO_CHANGE, TO_READ } from '../tree/certainty.ts';
import { hasName } from '../tree/items.ts';
import type { Location } from '../tree/location.ts';
import { isFolderAt, nodePlace } from '../tree/location.ts';
import type { News } from '../tree/news.ts';
import type { Shares } from '../tree/shares.ts';
import type { Tree } from '../tree/tree.ts';
import type { Invite, Sharing, TuchaLink } from '../types.ts';
import type { Delegating } from './delegating.ts';
import type { LinkTargets } from './links.ts';
import type { Pins } from './pins.ts';

const LOOKS_AT_ONCE = 8;

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'apply'>;
  readonly tree: Tree;
  readonly pins: Pins;
  readonly shares: Shares;
  readonly news: News;
  readonly view: View;
  readonly claiming: Claiming;
  readonly bindingLocks: BindingLocks;
  readonly retries: Retries;
  readonly linkTargets: LinkTargets;
  readonly delegating: Delegating;
  readonly saveLink: Sharing['saveLink'];
}

export function createSharing(parts: Parts): Sharing {
  const {
    client,
    state,
    tree,
    pins,
    shares,
    news,
    view,
    claiming,
    bindingLocks,
    retries,
    linkTargets,
    delegating,
    saveLink,
  } = parts;
  const account = client.email;

  async function tuchaLinks(): Promise<TuchaLink[]> {
    assertWholeAccount(view.scope);
    const toLink = async ({ home, type, weblink: id = '' }: Item): Promise<TuchaLink> => ({
      path: home,
      kind: type,
      id,
      url: await client.linkUrl(id),
    });
    return Promise.all((await client.published()).map(toLink));
  }

  function invites(): Promise<Invite[]> {
    assertWholeAccount(view.scope);
    return client.invites();
  }

  async function inviteOf(token: string): Promise<Invite> {
    assertMayWrite(view.scope);
    const found = (await invites()).find((candidate) => candidate.token === token);
    if (!found) throw new DriveError('not-found', 'You have no such invitation. Its owner may have withdrawn it.');
    return found;
  }

  async function members(path: string): Promise<ShareMember[]> {
    assertWholeAccount(view.scope);
    const folder = await view.resolve(path, TO_READ);
    if (existing(folder).kind !== 'folder' || folder.mount) return [];
    const found = await client.members(folder.home);
    // Another Tucha client may have shared the folder without the gateway knowing.
    const isNews = found.length > 0 && !(await shares.knownPaths(account)).includes(folder.path);
    if (isNews) await shares.identify(client, folder);
    return found;
  }

  function unmount(path: string): Promise<void> {
    assertWholeAccount(view.scope);
    return claiming({ path, certainty: TO_CHANGE }, async (_, target) => {
      if (!existing(target).mount && !(target.shadowed && !target.parent?.shadowed)) {
        throw new DriveError('wrong-kind', "This is not another account's shared folder.", { code: 'not-a-mount' });
      }
      await repeatUntilGone(() => client.unmount(target.home));
      if (target.mount) await bindingLocks.releaseOwn(target);
      await announceMount(target.home);
    });
  }

  function changeOwn<Result>(path: string, work: (target: Resource, item: Item) => Promise<Result>): Promise<Result> {
    assertWholeAccount(view.scope);
    return claimOwn(path, work);
  }

  function claimOwn<Result>(path: string, work: (target: Resource, item: Item) => Promise<Result>): Promise<Result> {
    return claiming({ path, certainty: TO_CHANGE }, async (_, target) => {
      if (existing(target).path === '/')
        throw new DriveError('forbidden', 'The top folder cannot be shared or published.', { code: 'top-not-shared' });
      if (target.mount)
        throw new DriveError('forbidden', 'Only its owner can share or publish this.', { code: 'only-owner-shares' });
      if (!target.item)
        throw new DriveError('forbidden', 'This file is kept by the gateway, and is not in Tucha.', {
          code: 'kept-by-gateway',
        });
      return work(target, target.item);
    });
  }

  /**
   * Retries a removal. `not_exists` on a retry counts as success, as an earlier attempt's answer may have been lost.
   */
  function repeatUntilGone(call: () => Promise<void>): Promise<void> {
    return retries.run((attempt) =>
      call().catch((error: unknown) => {
        if (attempt === 0 || !isRefusal(error, 'not_exists')) throw error;
      }),
    );
  }

  /**
   * Marks an account's tree as needing confirmation by Tucha, and changes the ETags at a place so that sync clients
   * look there.
   */
  async function announce(changed: string, place: Place): Promise<void> {
    await news.announce({ writer: account, owners: [changed], isDoubtful: true });
    await state.apply([{ do: 'touch', place }]);
  }

  function announceMount(home: string): Promise<void> {
    return announce(account, { owner: account, path: parentOf(home) });
  }

  return {
    tuchaLinks,
    invites,
    unmount,
    saveLink,
    link: (path, isDrop) =>
      claimOwn(path, async (target, { type }) => {
        if (!mayMakeLinks(view.scope)) assertWholeAccount(view.scope);
        if (isDrop && type !== 'folder') throw notAFolder();
        // Identify the shares at and above the target, so that guests' saves reach the owner's nodes and the link
        // follows them.
        for (let above: Location | undefined = target; above?.parent; above = above.parent)
          if (isFolderAt(above)) await shares.identify(client, above);
        return { ...(await pins.make(target)), kind: type, path: target.path };
      }),
    recall: (link) => linkTargets.recall(link),
    confirm: (link) => linkTargets.confirm(link),
    async unpublish(id) {
      assertMayWrite(view.scope);
      const link = (await tuchaLinks()).find((candidate) => candidate.id === id);
      if (!link) throw new DriveError('not-found', 'You have no public link with that id.');
      await claiming({ path: link.path, certainty: TO_CHANGE }, async () => {
        await repeatUntilGone(() => client.unpublish(id));
        await news.announce({ writer: account, isDoubtful: true });
      });
    },
    members,
    async sharedFolders() {
      assertWholeAccount(view.scope);
      const paths = await shares.knownPaths(account);
      const guests = await pLimit(LOOKS_AT_ONCE).map(paths, async (path) =>
        (await view.resolve(path, TO_READ)).entry ? members(path) : [],
      );
      return paths.filter((_, at) => hasGuests(guests[at] ?? []));
    },
    teamFolders() {
      assertWholeAccount(view.scope);
      return delegating.sweep();
    },
    delegate: (path, isOn) =>
      changeOwn(path, (target) => (isOn ? delegating.start(target) : delegating.end(target.path))),
    invite: (path, email, right) =>
      changeOwn(path, async (target, { type }) => {
        if (type !== 'folder')
          throw new DriveError('wrong-kind', 'Only a folder can be shared.', { code: 'only-folders-shared' });
        if (email === account)
          throw new DriveError('invalid', 'A folder cannot be shared with its owner.', { code: 'share-with-owner' });
        // End stale delegations first, so that sharing a former team folder again does not revive its delegation.
        await delegating.sweep();
        await shares.invite(client, target, email, right);
        await bindingLocks.review(target);
        await announce(email, nodePlace(target));
      }),
    removeMember: (path, email) =>
      changeOwn(path, async (target, { home }) => {
        if (!(await client.members(home)).some((member) => member.email === email)) {
          throw new DriveError('not-found', 'This folder is not shared with that email.');
        }
        // Identifying the share moves the guests' locks into the owner's tree.
        await shares.identify(client, target);
        await shares.end(client, target, email, () => repeatUntilGone(() => client.unshare(home, email)));
        await bindingLocks.review(target);
        await announce(email, nodePlace(target));
        await delegating.sweep();
      }),
    /** Mounts the share in the root under a free name, as a private folder of the same name would hide it (T10). */
    async accept(token) {
      const { name } = await inviteOf(token);
      const root = await tree.list(existingFolder(await view.resolve('/', TO_READ)), tree.since('now'));
      const home = childOf(
        '/',
        freeName(spellable(name), (taken) => hasName(root, taken)),
      );
      await claiming({ path: home, certainty: TO_CHANGE }, async () => {
        await retries.run(async () => {
          if ((await inviteOf(token)).home === undefined) await client.mount(token, home);
        });
        await announceMount(home);
      });
    },
    async reject(token) {
      const invite = await inviteOf(token);
      if (invite.home !== undefined) await unmount(invite.home);
      await repeatUntilGone(() => client.rejectInvite(token));
      const path = await shares.pathOf(invite);
      if (path) await announce(account, { owner: invite.owner, path });
    },
  };
}
