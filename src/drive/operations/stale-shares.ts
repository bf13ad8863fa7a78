import type { Logger } from 'pino';
import type { TuchaClient } from '../../tucha/index.ts';
import { membersOf } from '../basics/members.ts';
import type { Retries } from '../basics/retry.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { ancestorsOf } from '../paths.ts';
import type { Shares } from '../tree/shares.ts';

/** Ends the stale shares at and below the homes where a change is about to put something. */
export type EndStaleShares = (homes: Iterable<string>) => Promise<void>;

interface Parts {
  readonly client: TuchaClient;
  readonly shares: Shares;

  readonly retries: Retries;
  readonly log: Logger;
}

/**
 * Tucha ties a share to a path. After another client renames the folder, the share exposes whatever is put at the old
 * path (T19).
 */
export function createEndStaleShares({ client, shares, retries, log }: Parts): EndStaleShares {
  const owner = client.email;

  async function end(home: string, guest: string): Promise<void> {
    await shares.end(client, { path: home, home }, guest, () =>
      retries.run(() =>
        client.unshare(home, guest).catch((error: unknown) => {
          if (!isRefusal(error, 'not_exists')) throw error;
        }),
      ),
    );
    log.warn({ user: owner, path: home, guest }, 'A share whose folder is gone was ended; share the folder again');
  }

  return async (homes) => {
    const asked = new Set(homes);
    // Below these homes, check only known shares: Tucha has no list of shares, and asking about each item is too slow.
    for (const path of asked.size > 0 ? await shares.knownPaths(owner) : [])
      if (ancestorsOf(path).some((above) => asked.has(above))) asked.add(path);
    for (const home of asked) {
      const members = await retries.run(() => membersOf(client, home));
      // If an item is still there, the share is not stale. Replacing the item takes a removal, which ends its shares.
      if (members.length === 0 || (await client.stat(home))) continue;
      for (const { email } of members) await end(home, email);
    }
  };
}
