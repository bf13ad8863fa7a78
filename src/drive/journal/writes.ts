import { hash } from 'node:crypto';
import type { Fields, TuchaClient } from '../../tucha/index.ts';
import { PackedTrash } from '../../tucha/index.ts';
import type { Content } from '../../tucha/types.ts';
import { EMPTY_CONTENT, holds, versionOf } from '../basics/content.ts';
import { isStagingName } from '../basics/names.ts';
import { childOf, isWithin, nameOf, namesOf, parentOf, rebase } from '../paths.ts';
import { LikePattern } from '../plan/like-pattern.ts';
import type { Mounted, Step } from '../plan/steps.ts';

/** Describes one write call to Tucha. The database stores it as JSON while the call is unanswered. */
export interface TuchaWrite {
  readonly does: 'add' | 'replace' | 'make' | 'remove' | 'sweep' | 'relocate' | 'empty' | 'set';
  /** The path in the writer's tree. Other targets, such as a share's guest list, get a pseudo-name with a NUL. */
  readonly home: string;
  /** The path in the owner's tree, if the write goes into a mounted share. */
  readonly path?: string;
  readonly content?: Content;
  /** For `relocate`, the destination. For `set`, a digest of the call. */
  readonly to?: string;
}

/** Describes an API call as a write. Undefined for a call that can undo nothing, however late it arrives. */
export function writeOf(endpoint: string, fields: Fields): TuchaWrite | undefined {
  const home = String(fields.home);
  const set = (at: string): TuchaWrite => ({
    does: 'set',
    home: at,
    to: hash('sha256', JSON.stringify([endpoint, fields])),
  });
  switch (endpoint) {
    case 'file/add': {
      const content = { hash: String(fields.hash), size: Number(fields.size) };
      return home === '/' ? undefined : { does: fields.conflict === 'strict' ? 'add' : 'replace', home, content };
    }
    case 'folder/add':
      return { does: 'make', home };
    case 'file/remove':
      return home.endsWith('/') ? { does: 'sweep', home: home.slice(0, -1) } : { does: 'remove', home };
    case 'file/rename':
      return { does: 'relocate', home, to: childOf(parentOf(home), String(fields.name)) };
    case 'file/move':
      return { does: 'relocate', home, to: childOf(String(fields.folder), nameOf(home)) };
    case 'trashbin/empty':
      return { does: 'empty', home: '/\0trash' };
    case 'clone':
      return set(`${fields.folder}/\0clone`);
    case 'file/unpublish':
      return undefined;
    case 'folder/share':
    case 'folder/unshare':
      return set(`${home}/\0guests`);
    default:
      return set('/\0mounts');
  }
}

/** The call with which a step begins. */
export function writeFor(step: Step): TuchaWrite {
  const { home } = step;
  switch (step.do) {
    case 'add-file':
      return { does: step.replaces ? 'replace' : 'add', home, content: step.content };
    case 'add-folder':
      return { does: 'make', home };
    case 'remove-file':
      return { does: 'remove', home };
    case 'remove-folder':
      return step.native ? { does: 'sweep', home } : { does: 'replace', home, content: EMPTY_CONTENT };
    case 'remove-tree':
      return { does: 'sweep', home };
    case 'relocate':
      return { does: 'relocate', home, to: step.to };
  }
}

/** Returns the account whose files a write changes, and the write, with `path` set if it goes into a share. */
export function placed(
  write: TuchaWrite,
  account: string,
  mounts: readonly Mounted[],
): [owner: string, write: TuchaWrite] {
  const mount = mounts.find(({ home }) => isWithin(write.home, home));
  if (!mount) return [account, write];
  return [mount.place.owner, { ...write, path: rebase(write.home, mount.home, mount.place.path) }];
}

/** Whether Tucha shows the write's effect. `client` must belong to the account that sent the write. */
export async function isInEffect(client: TuchaClient, { does, home, path, content }: TuchaWrite): Promise<boolean> {
  if (does === 'set') return false;
  if (does === 'empty') return (await client.trash(() => new PackedTrash())).length === 0;
  const found = await client.stat(home);
  if (does === 'make') return found?.type === 'folder';
  if (!content) return !found;
  if (!holds(found, content) || does === 'add' || path) return holds(found, content);
  // Adding a file over itself shows only in its history.
  const last = (await client.history(home)).at(-1);
  return last !== undefined && (last.hash ?? content.hash) === content.hash;
}

/** Whether `next` may change what `isInEffect` says of `late`. */
export function mayMask(late: TuchaWrite, next: TuchaWrite): boolean {
  const touches = (path: string): boolean =>
    [next.path ?? next.home, ...(next.does === 'relocate' ? [next.to as string] : [])].some(
      (other) => liesIn(path, other) || liesIn(other, path),
    );
  return touches(late.path ?? late.home);
}

/** Whether `late`, if it arrived after `next`, could undo it or bring back what it removed. */
export function mayUndo(late: TuchaWrite, next: TuchaWrite): boolean {
  if (late.does === 'empty') return next.does === 'remove' || next.does === 'sweep';
  // Whatever arrives in a staging folder is cleared away with it.
  if (isRepeat(late, next) || (late.does !== 'relocate' && isStagingName(namesOf(late.home)[0] ?? ''))) return false;
  const [latePath, nextPath] = [late.path ?? late.home, next.path ?? next.home];
  // A move creates its destination folder even if its item is gone.
  const isMove = late.does === 'relocate' && parentOf(late.to as string) !== parentOf(late.home);
  const filled = isMove ? parentOf(late.to as string) : fills(late) && latePath;
  if (filled && vacates(next) && liesIn(filled, nextPath)) return true;
  const target = next.does === 'relocate' ? (next.to as string) : fills(next) && nextPath;
  if (!target || !vacates(late)) return false;
  if (liesIn(target, latePath) || (next.does === 'relocate' && liesIn(latePath, target))) return true;
  if (late.does !== 'relocate' && late.does !== 'sweep') return false;
  // A late move or folder removal also hits the items below its path's look-alikes (T2).
  const below = new LikePattern(`${latePath}/%`);
  return below.accepts(below.advance(below.start, next.does === 'relocate' ? `${target}/` : target));
}

function fills({ does }: TuchaWrite): boolean {
  return does === 'add' || does === 'replace' || does === 'make' || does === 'set';
}

function vacates({ does }: TuchaWrite): boolean {
  return does !== 'add' && does !== 'make';
}

function isRepeat(one: TuchaWrite, other: TuchaWrite): boolean {
  const what = ({ does, content, to }: TuchaWrite): string => (content ? versionOf(content) : `${does} ${to}`);
  return (one.path ?? one.home) === (other.path ?? other.home) && what(one) === what(other);
}

/**
 * Whether `path` may be within `folder`. A path that starts with `//` is in a share known only by name, which can be
 * anywhere in the owner's tree.
 */
function liesIn(path: string, folder: string): boolean {
  if (path.startsWith('//') === folder.startsWith('//')) return isWithin(path, folder);
  const asShares = (text: string): string[] =>
    text.startsWith('//') ? [text] : namesOf(text).map((_, at, names) => `//${names.slice(at).join('/')}`);
  return asShares(path).some((one) => asShares(folder).some((other) => isWithin(one, other)));
}
