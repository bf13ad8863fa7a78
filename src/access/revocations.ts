import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { atMost } from '../at-most.ts';
import { addEmptyFile } from '../drive/index.ts';
import { childOf, RESERVED_FOLDER } from '../drive/paths.ts';
import type { RevocationStore } from '../state/index.ts';
import type { TuchaClient } from '../tucha/index.ts';

/** Clients cannot reach files in this folder, as the gateway's own routes take that URL. */
const FOLDER = `${RESERVED_FOLDER}/revoked`;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [1000, 15 * 60_000];

/**
 * Keeps revocations in force when a database backup is restored. Each revocation is also stored in Tucha, as an empty
 * file named by the revoked id, and every login applies those files before it is trusted.
 */
export class Revocations {
  readonly #store: RevocationStore;
  readonly #log: Logger;
  /** The client of each account's latest login, used to write revocations to Tucha. */
  readonly #clients = new LRUCache<string, TuchaClient>({ ...atMost(10_000), ttl: 24 * 3_600_000, ttlAutopurge: true });

  readonly #retries = new Map<string, NodeJS.Timeout>();

  constructor(store: RevocationStore, log: Logger) {
    this.#store = store;
    this.#log = log;
  }

  /** Applies the revocations stored in Tucha, after a successful login. Throws if they cannot be listed. */
  async enforce(client: TuchaClient): Promise<void> {
    const account = client.email;
    const items = (await client.stat(FOLDER)) ? await client.list(FOLDER) : [];
    const ids = new Set([...(items ?? []).map(({ name }) => name), ...(await this.#store.pending(account))]);
    const ended = await this.#store.enforce(account, ids);
    if (ended > 0)
      this.#log.warn({ user: account, ended }, 'Revoked access came back with a backup, and was ended again');
    this.#clients.set(account, client);
    await this.publish(account);
  }

  /**
   * Writes the account's pending revocations to Tucha; call it after revoking. It never throws: a failed write is
   * retried with backoff, and at the next login.
   */
  async publish(account: string, pauseMs = FIRST_PAUSE_MS): Promise<void> {
    const client = this.#clients.get(account);
    if (!client) return;
    try {
      for (const id of await this.#store.pending(account)) {
        await addEmptyFile(client, childOf(FOLDER, id));
        await this.#store.settle(account, id);
      }
    } catch (err) {
      this.#log.warn(
        { err, user: account },
        'A revocation is not in Tucha yet, so a restore of the database would undo it',
      );
      clearTimeout(this.#retries.get(account));
      const retry = (): void => {
        this.#retries.delete(account);
        void this.publish(account, Math.min(2 * pauseMs, LONGEST_PAUSE_MS));
      };
      this.#retries.set(account, setTimeout(retry, pauseMs).unref());
    }
  }

  clear(): void {
    this.#clients.clear();
  }
}
