import { ancestorsOf } from '../../drive/paths.ts';
import type { Entry, Lock } from '../../drive/types.ts';
import { clientOf } from '../clients/index.ts';
import type { Exchange } from '../exchange.ts';
import { hrefOf, shownPath } from '../urls.ts';
import { escapeText } from '../xml/escape.ts';

function kindXml(shared: boolean): string {
  return `<D:lockscope><D:${shared ? 'shared' : 'exclusive'}/></D:lockscope><D:locktype><D:write/></D:locktype>`;
}

export const SUPPORTED_LOCKS = `<D:lockentry>${kindXml(false)}</D:lockentry><D:lockentry>${kindXml(true)}</D:lockentry>`;

/** `entry` is what the lock is shown for: its root, or something below that. */
export function activeLockXml(exchange: Exchange, lock: Lock, entry: Entry | undefined): string {
  const seconds = Math.max(1, Math.ceil((lock.expires - Date.now()) / 1000));
  const isOnEntry = lock.path.normalize() === entry?.path.normalize();
  const root = hrefOf(exchange, shownPath(exchange, lock.path), isOnEntry ? entry.kind : 'folder');
  return [
    `<D:activelock>${kindXml(lock.shared)}<D:depth>${lock.deep ? 'infinity' : 0}</D:depth>${lock.ownerXml}`,
    `<D:timeout>Second-${seconds}</D:timeout><D:locktoken><D:href>${escapeText(lock.token)}</D:href></D:locktoken>`,
    clientOf(exchange.request).hidesLockRoot ? '' : `<D:lockroot><D:href>${root}</D:href></D:lockroot>`,
    '</D:activelock>',
  ].join('');
}

/** Finds the locks that cover an entry, without a pass over all of them for each. */
export function indexLocks(locks: readonly Lock[]): (entry: Entry) => readonly Lock[] {
  if (locks.length === 0) return () => locks;
  const byRoot = new Map<string, Lock[]>();
  for (const lock of locks) byRoot.set(lock.path, [...(byRoot.get(lock.path) ?? []), lock]);
  return ({ path }) => [
    ...ancestorsOf(path).flatMap((folder) => byRoot.get(folder)?.filter(({ deep }) => deep) ?? []),
    ...(byRoot.get(path) ?? []),
  ];
}
