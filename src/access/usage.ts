import type { Logger } from 'pino';
import type { CredentialStore, Use } from '../state/index.ts';

const STORE_AFTER_MS = 5000;

/** When each app password was last used. That is gathered in memory, and stored a few seconds later. */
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

  /** Of all app passwords, by id. */
  async all(): Promise<ReadonlyMap<string, Use>> {
    await this.flush();
    return this.#store.uses();
  }

  /** It never fails. */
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
