import { v2 as webdav } from 'webdav-server';
import { isWithin } from '../../drive/paths.ts';

const { None } = webdav.Errors;

/** Holds the locks that webdav-server creates and checks for its own users. They are kept in memory only. */
export class LockTable {
  readonly #byPath = new Map<string, webdav.Lock[]>();

  managerOf(path: string): webdav.ILockManager {
    const current = (): webdav.Lock[] => this.#byPath.get(path)?.filter((lock) => !lock.expired()) ?? [];
    const find = (uuid: string): webdav.Lock | undefined => current().find((lock) => lock.uuid === uuid);
    const save = (locks: webdav.Lock[]): unknown =>
      locks.length > 0 ? this.#byPath.set(path, locks) : this.#byPath.delete(path);
    return {
      getLocks: (callback) => callback(None, current()),
      getLock: (uuid, callback) => callback(None, find(uuid)),
      setLock(lock, callback) {
        save([...current(), lock]);
        callback();
      },
      removeLock(uuid, callback) {
        const found = find(uuid);
        save(current().filter((lock) => lock !== found));
        callback(None, found !== undefined);
      },
      refresh(uuid, seconds, callback) {
        const lock = find(uuid);
        lock?.refresh(seconds);
        callback(None, lock);
      },
    };
  }

  /** Removes the locks at and below a path, as locks do not survive a deletion or follow a move. */
  dropWithin(folder: string): void {
    for (const path of this.#byPath.keys()) if (isWithin(path, folder)) this.#byPath.delete(path);
  }
}
