import { v2 as webdav } from 'webdav-server';
import { isWithin } from '../../drive/paths.ts';

const { None } = webdav.Errors;

/** webdav-server makes and judges its own locks, for its own users. They last as long as the process. */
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

  /** Locks neither outlive what they are on, nor move with it. */
  dropWithin(folder: string): void {
    for (const path of this.#byPath.keys()) if (isWithin(path, folder)) this.#byPath.delete(path);
  }
}
