import { ancestorsOf } from '../../drive/paths.ts';
import type { Entry, Lock } from '../../drive/types.ts';
import type { Exchange } from '../../http/exchange.ts';
import { clientOf } from '../clients/index.ts';
import { hrefOf, shownPath } from '../urls.ts';
import { escapeText } from '../xml/escape.ts';

function kindXml(shared: boolean): string {
  return `<d:lockscope><d:${shared ? 'shared' : 'exclusive'}/></d:lockscope><d:locktype><d:write/></d:locktype>`;
}

export const SUPPORTED_LOCKS = `<d:lockentry>${kindXml(false)}</d:lockentry><d:lockentry>${kindXml(true)}</d:lockentry>`;

/** `entry` is the resource being described: the lock's root or a descendant. */
export function activeLockXml(exchange: Exchange, lock: Lock, entry: Entry | undefined): string {
  const seconds = Math.max(1, Math.ceil((lock.expires - Date.now()) / 1000));
  const isOnEntry = lock.path.normalize() === entry?.path.normalize();
  const root = hrefOf(exchange, shownPath(exchange, lock.path), isOnEntry ? entry.kind : 'folder');
  return [
    `<d:activelock>${kindXml(lock.shared)}<d:depth>${lock.deep ? 'infinity' : 0}</d:depth>${lock.ownerXml}`,
    `<d:timeout>Second-${seconds}</d:timeout><d:locktoken><d:href>${escapeText(lock.token)}</d:href></d:locktoken>`,
    clientOf(exchange.request).hidesLockRoot ? '' : `<d:lockroot><d:href>${root}</d:href></d:lockroot>`,
    '</d:activelock>',
  ].join('');
}

/** Returns a function that finds the locks covering an entry, without scanning all locks for each entry. */
export function indexLocks(locks: readonly Lock[]): (entry: Entry) => readonly Lock[] {
  if (locks.length === 0) return () => locks;
  const byRoot = new Map<string, Lock[]>();
  for (const lock of locks) byRoot.set(lock.path, [...(byRoot.get(lock.path) ?? []), lock]);
  return ({ path }) => [
    ...ancestorsOf(path).flatMap((folder) => byRoot.get(folder)?.filter(({ deep }) => deep) ?? []),
    ...(byRoot.get(path) ?? []),
  ];
}
