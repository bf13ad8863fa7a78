import type { Logger } from 'pino';
import type { CredentialStore, Use } from '../state/index.ts';

const STORE_AFTER_MS = 5000;

/** Tracks when each app password was last used. Uses are gathered in memory and stored a few seconds later. */
export class Usage {
  readonly #store: CredentialStore;
  readonly #log: Logger;
  #unstored = new Map<string, Use>();
  #timer: NodeJS.Timeout | undefined;

  constructor(store: CredentialStore, log: Logger) {
    this.#store = store;
    this.#log = log;
  }

  note(id: string, hasWritten: boolean): void {
    const used = Date.now();
    this.#unstored.set(id, { used, wrote: hasWritten ? used : this.#unstored.get(id)?.wrote });
    this.#timer ??= setTimeout(() => this.flush(), STORE_AFTER_MS).unref();
  }

  /** Returns the last use of every app password, by id. */
  async all(): Promise<ReadonlyMap<string, Use>> {
    await this.flush();
    return this.#store.uses();
  }

  /** Stores the gathered uses. A failure is logged, not thrown. */
  async flush(): Promise<void> {
    const uses = this.#unstored;
    clearTimeout(this.#timer);
    [this.#unstored, this.#timer] = [new Map(), undefined];
    if (uses.size > 0)
      await this.#store
        .noteUses(uses)
        .catch((err: unknown) => this.#log.warn({ err }, 'The last use of app passwords was not stored'));
  }
}
