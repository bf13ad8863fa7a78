import { isDeepStrictEqual } from 'node:util';
import {
  type AttributeStore,
  awaitedName,
  type Effect,
  type LinkStore,
  type LinkTarget,
  type StoredLink,
} from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Content } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { versionOf } from '../basics/content.ts';
import { isDraftOf, isSamePath } from '../basics/drafts.ts';
import { childOf, isWithin, nameOf, parentOf, rebase } from '../paths.ts';
import { existing, type Resource } from '../read/view.ts';
import type { Lister } from '../tree/lister.ts';
import { attributePlace, type Node } from '../tree/node.ts';
import type { Scope } from '../types.ts';
import { isTelling, MEMBERS_KEPT, sampleOf } from './link-targets.ts';

/** An older draft is a file in its own right. */
const DRAFT_SECONDS = 900;
const MOST_DRAFTS = 50;

interface Parts {
  readonly client: TuchaClient;
  readonly attributes: AttributeStore;
  readonly links: LinkStore;
  readonly lister: Lister;
  readonly scope: Scope;
}

/** Gives a link's new target, or undefined if the change does not concern it. */
type Follow = (target: LinkTarget) => LinkTarget | undefined;

/** What each change does to the gateway's public links: they follow their file, and never pass to another. */
export class LinkEffects {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `content` is written to the name, or an earlier version is put back. */
  async ofSave(file: Resource, content: Content): Promise<Effect[]> {
    const { path } = attributePlace(file);
    // A drop folder's visitor can only add, and so is not the program that put the file aside.
    const mayResume = !file.entry && this.#parts.scope.right === 'read-write';
    const effects = await this.#follow(file, (target) =>
      (mayResume && wasPutAside(target, path)) || isOf(target, file) ? savedAs(path, content) : displaced(target, file),
    );
    return [...effects, ...(await this.#enlisted(file))];
  }

  /** Something new takes the name. */
  async ofArrival(name: Resource): Promise<Effect[]> {
    return [...(await this.#follow(name, (target) => displaced(target, name))), ...(await this.#enlisted(name))];
  }

  async ofRemoval(resource: Resource): Promise<Effect[]> {
    const { owner, path } = attributePlace(resource);
    const isLinked = (await this.#parts.links.ownedBy(owner)).some(({ target }) => isOf(target, resource));
    // Excel writes a draft, deletes the file, and renames the draft.
    const drafts = isLinked ? await this.#draftsBeside(resource) : [];
    const effects = await this.#follow(resource, (target) => {
      if (!isOf(target, resource)) return isAtOrBelow(target, path) ? ended(target) : undefined;
      if (target.left && awaitedName(target)) return { ...ended(target), left: { ...target.left, drafts } };
      return drafts.length > 0 ? { ...ended(target), left: { path, at: Date.now(), drafts } } : ended(target);
    });
    return [...effects, ...(await this.#unlisted(resource))];
  }

  async ofMove(source: Resource, name: Resource): Promise<Effect[]> {
    if (source.owner !== name.owner) return [...(await this.ofRemoval(source)), ...(await this.ofArrival(name))];
    const [from, to] = [attributePlace(source).path, attributePlace(name).path];
    const isSave =
      this.#isFresh(source.item) &&
      isDraftOf(from, to, 'new') &&
      !(await this.#parts.attributes.get(attributePlace(source)))?.renamed;
    const effects = await this.#follow(name, (target) => {
      if (isAtOrBelow(target, from)) return moved(target, from, to, isOf(target, source));
      const isAwaited =
        wasPutAside(target, to) || (hasJustLeft(target, to) && target.left?.drafts?.includes(nameOf(from)));
      const isSaved = isSave && (name.entry ? isOf(target, name) : isAwaited);
      return isSaved ? savedAs(to, existing(source)) : displaced(target, name);
    });
    return [...effects, ...(await this.#unlisted(source)), ...(await this.#enlisted(name))];
  }

  async #follow(node: Node, follow: Follow): Promise<Effect[]> {
    const place = attributePlace(node);
    return (await this.#parts.links.ownedBy(place.owner)).flatMap(({ id, target: old }): Effect[] => {
      const target = follow(old);
      return target ? [{ do: 'relink', place, id, target }] : [];
    });
  }

  /** Only in a folder that still has a known member, or a newcomer would vouch for a folder that has replaced it. */
  async #enlisted(node: Node): Promise<Effect[]> {
    const since = now();
    const place = attributePlace(node);
    const name = nameOf(place.path);
    const effects: Effect[] = [];
    for (const { id, target } of await this.#parts.links.ownedBy(place.owner)) {
      const { members } = target;
      if (!members || target.path !== parentOf(place.path) || !node.parent) continue;
      if (members.length >= MEMBERS_KEPT || members.includes(name) || !isTelling(name)) continue;
      const listing = members.length > 0 ? await this.#parts.lister.skim(node.parent, since) : undefined;
      if (members.length === 0 || members.some((member) => listing?.byName.has(member)))
        effects.push({ do: 'enlist', place, id });
    }
    return effects;
  }

  /** Also for a name that is not known yet, as it may be by the time that it has gone. */
  async #unlisted(node: Node): Promise<Effect[]> {
    const place = attributePlace(node);
    const links = (await this.#parts.links.ownedBy(place.owner)).filter(
      ({ target }) => target.members && target.path === parentOf(place.path) && isTelling(nameOf(place.path)),
    );
    for (const link of links) await this.#restock(link, node);
    return links.map(({ id }) => ({ do: 'unlist', place, id }));
  }

  /**
   * Before a member leaves, learns others, as a link that knows none passes to any folder. And forgets those that have
   * gone, as a link that knows only such ends. It is no effect, because all this may be outdated when the plan ends.
   */
  async #restock(link: StoredLink, { parent, path }: Node): Promise<void> {
    const { members: known = [] } = link.target;
    const isOneOfFew = known.length < MEMBERS_KEPT && known.includes(nameOf(path));
    const listing = parent && (await this.#parts.lister.skim(parent, isOneOfFew ? now() : 0));
    const restocked = (members: readonly string[]): readonly string[] => {
      if (!listing || !members.some((member) => listing.byName.has(member))) return members;
      const kept = members.filter((member) => listing.unseen > 0 || listing.byName.has(member));
      return [
        ...kept,
        ...sampleOf(listing, [...kept, nameOf(path)]).slice(0, Math.max(0, MEMBERS_KEPT + 1 - kept.length)),
      ];
    };
    if (isDeepStrictEqual(restocked(known), known)) return;
    await this.#parts.links.update(link, ({ target, ...stored }) => ({
      ...stored,
      target: { ...target, members: target.members && restocked(target.members) },
    }));
  }

  async #draftsBeside({ parent, path }: Node): Promise<string[]> {
    const listing = parent && (await this.#parts.lister.skim(parent, 0));
    return [...(listing?.byName ?? [])]
      .filter(([name, item]) => this.#isFresh(item) && isDraftOf(childOf(parentOf(path), name), path, 'new'))
      .map(([name]) => name)
      .filter((name) => name !== nameOf(path))
      .slice(-MOST_DRAFTS);
  }

  #isFresh(item: Node['item']): boolean {
    return item?.type === 'file' && this.#parts.client.clock - item.mtime < DRAFT_SECONDS;
  }
}

/** Whether the link is to this very file. */
function isOf(target: LinkTarget, resource: Resource): boolean {
  const { entry } = resource;
  const isThere = !target.ended && target.path === attributePlace(resource).path;
  return isThere && entry?.kind === 'file' && target.version === versionOf(entry);
}

function isAtOrBelow({ path, ended }: LinkTarget, folder: string): boolean {
  return !ended && isWithin(path, folder);
}

function hasJustLeft(target: LinkTarget, path: string): boolean {
  const awaited = awaitedName(target);
  return awaited !== undefined && isSamePath(awaited, path);
}

/** The file has just been renamed from there to a draft's name, under which it may have been deleted since. */
function wasPutAside(target: LinkTarget, path: string): boolean {
  return hasJustLeft(target, path) && !isSamePath(target.path, path);
}

function savedAs(path: string, content: Content): LinkTarget {
  return { path, kind: 'file', version: versionOf(content) };
}

function ended({ path, kind }: LinkTarget, how: LinkTarget['ended'] = 'deleted'): LinkTarget {
  return { path, kind, ended: how };
}

/** For a link to what had a name before something else took it. No save fills that name any more. */
function displaced(target: LinkTarget, name: Resource): LinkTarget | undefined {
  const { path } = attributePlace(name);
  if (isAtOrBelow(target, path)) return ended(target, 'replaced');
  const wasAwaited = target.left && isWithin(target.left.path.normalize(), path.normalize());
  return wasAwaited ? { ...target, left: undefined } : undefined;
}

function moved(target: LinkTarget, from: string, to: string, isTheFile: boolean): LinkTarget {
  const home = awaitedName(target) ?? from;
  const left =
    isTheFile && !isSamePath(home, to) && isDraftOf(to, home, 'old') ? { path: home, at: Date.now() } : undefined;
  return { ...target, path: rebase(target.path, from, to), left };
}
