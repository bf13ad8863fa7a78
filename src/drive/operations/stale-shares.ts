import type { Logger } from 'pino';
import type { TuchaClient } from '../../tucha/index.ts';
import { membersOf } from '../basics/members.ts';
import type { Retries } from '../basics/retry.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { ancestorsOf } from '../paths.ts';
import type { Shares } from '../tree/shares.ts';

/** Gets the homes at which a change is about to put something. */
export type EndStaleShares = (homes: Iterable<string>) => Promise<void>;

interface Parts {
  readonly client: TuchaClient;
  readonly shares: Shares;

  readonly retries: Retries;
  readonly log: Logger;
}

/** A share is tied to a path. It outlives a rename by another client, and takes in whatever comes next there (T19). */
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
    // A folder's files come along with it. Tucha has no list of shares, and asking about each file would take too long.
    for (const path of asked.size > 0 ? await shares.knownPaths(owner) : [])
      if (ancestorsOf(path).some((above) => asked.has(above))) asked.add(path);
    for (const home of asked) {
      const members = await retries.run(() => membersOf(client, home));
      // What is still there gives way only by a removal, which ends its shares.
      if (members.length === 0 || (await client.stat(home))) continue;
      for (const { email } of members) await end(home, email);
    }
  };
}
