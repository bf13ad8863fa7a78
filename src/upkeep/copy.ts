import { renameSync, rmSync, writeFileSync } from 'node:fs';
import type { Sqlite } from '../sqlite.ts';
import { UsageError } from '../usage-error.ts';
import { syncBytes, syncName } from './durable.ts';
import type { Observer } from './observer.ts';

/**
 * Backs the database up, replacing the previous copy only when the new one is complete. The copy is readable only by
 * its owner, as it holds passwords and tokens.
 */
export function copyDatabase(database: Sqlite, file: string, observer: Observer): void {
  const copy = `${file}.before-upkeep`;
  const partial = `${copy}.partial`;
  const removePartial = (): void => {
    for (const leftover of [partial, `${partial}-journal`]) rmSync(leftover, { force: true });
  };
  observer.stage(`Copying the database to ${copy}`);
  try {
    removePartial();
    writeFileSync(partial, '', { flag: 'wx', mode: 0o600 });
    database.prepare('vacuum tucha into ?').run(partial);
    syncBytes(partial);
    renameSync(partial, copy);
    syncName(copy);
  } catch (error) {
    removePartial();
    throw new UsageError(
      `The database cannot be copied to ${copy}, so nothing was changed: ${(error as Error).message}`,
    );
  }
}
