import type { Release } from '../../state/types.ts';

/** Counts the downloads of each chunk folder, so that a replaced file's chunks stay until its last download ends. */
export class ChunkReaders {
  readonly #byFolderName = new Map<string, { count: number; readonly waiting: (() => void)[] }>();

  add(folderName: string): Release {
    const readers = this.#byFolderName.get(folderName) ?? { count: 0, waiting: [] };
    this.#byFolderName.set(folderName, readers);
    readers.count++;
    let isReleased = false;
    return () => {
      if (isReleased) return;
      isReleased = true;
      if (--readers.count > 0) return;
      this.#byFolderName.delete(folderName);
      for (const wake of readers.waiting) wake();
    };
  }

  /** Resolves when the folder's last download ends. Undefined if it has no downloads. */
  whenDone(folderName: string): Promise<void> | undefined {
    const readers = this.#byFolderName.get(folderName);
    return readers && new Promise((wake) => readers.waiting.push(wake));
  }
}
