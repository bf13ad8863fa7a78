import { randomBytes } from 'node:crypto';
import type { Logger } from 'pino';
import type { Checkpoint, HistoryStore, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item, TrashItem } from '../../tucha/types.ts';
import { newAccountMarkerName } from '../basics/names.ts';
import type { Retries } from '../basics/retry.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { addMarker } from '../journal/workarounds.ts';
import type { News } from '../tree/news.ts';

interface Parts {
  /**
   * This client's calls are not tracked as late calls: a late rename either finds its source gone or has the intended
   * effect.
   */
  readonly client: TuchaClient;
  readonly state: Pick<State, 'shares' | 'history' | 'cluster'>;
  readonly news: News;
  readonly retries: Retries;
  readonly log: Logger;
}

/**
 * Detects that Tucha or the database has been restored to an earlier state. An empty file in the account's root is
 * renamed before a sync client learns of any change, and the database stores the name. If the names differ, the
 * fingerprint is renewed, which makes sync clients upload the files that the server lacks instead of deleting them.
 */
export class AccountMarker {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** Returns the fingerprint, once Tucha has confirmed the marker. */
  verify(): Promise<string> {
    return this.#keep(false);
  }

  /** Like `verify`, but also renames the marker if there were changes since its last rename. */
  advance(): Promise<string> {
    return this.#keep(true);
  }

  async #keep(advances: boolean): Promise<string> {
    const { client, state, retries } = this.#parts;
    const isSound = async (known: Checkpoint | undefined): Promise<boolean> =>
      known?.marker !== undefined &&
      (!advances || known.revision === (await this.#revision())) &&
      (await client.stat(`/${known.marker}`)) !== undefined;
    const known = await state.history.checkpoint(client.email);
    if (known && (await isSound(known))) return known.fingerprint;

    const release = await state.cluster.claim('once', [{ key: `marker ${client.email}`, exclusive: true }]);
    return retries
      .run(async () => {
        const checkpoint = await this.#compare();
        const revision = await this.#revision();
        if (checkpoint.marker === undefined || (advances && checkpoint.revision !== revision))
          await this.#rename(checkpoint, revision);
        return checkpoint.fingerprint;
      })
      .finally(release);
  }

  /**
   * Compares the stored checkpoint with Tucha, and returns it updated. `marker` is absent if Tucha has no live marker.
   */
  async #compare(): Promise<Checkpoint> {
    const { client, state, news, log } = this.#parts;
    const account = client.email;
    const known = await state.history.checkpoint(account);
    const name = known?.marker ?? known?.next;
    if (!known || name === undefined) return known ?? this.#save({ fingerprint: newFingerprint() });
    const { fingerprint, marker, next } = known;

    const found = await findMarker(client, name);
    if (found?.isLive && found.name === marker) return known;
    const isExpected = found ? found.name === marker || found.name === next : marker === undefined;
    // No restore: another client has deleted the marker, or a rename was done but not recorded.
    if (isExpected)
      return this.#save(found?.isLive ? { fingerprint, marker: found.name } : { fingerprint, next: renamed(name) });

    log.warn(
      { user: account },
      'Tucha or the gateway’s database has gone back in time. Sync clients will keep what they have',
    );
    await news.announce({ writer: account, isDoubtful: true });
    return this.#save({
      fingerprint: newFingerprint(),
      ...(found?.isLive ? { marker: found.name } : { next: renamed(name) }),
    });
  }

  /**
   * Renames or creates the marker. The new name is stored first, so that a crash part-way does not look like a restore.
   */
  async #rename(checkpoint: Checkpoint, revision: string): Promise<void> {
    const { client } = this.#parts;
    const { fingerprint, marker, next = renamed(marker ?? newAccountMarkerName()) } = checkpoint;
    await this.#save({ ...checkpoint, next });
    try {
      await (marker ? client.rename(`/${marker}`, next) : addMarker(client, `/${next}`));
    } catch (error) {
      // An account over its quota cannot take even an empty file, and must stay reachable.
      if (isRefusal(error, 'overquota')) return;
      throw error;
    }
    await this.#save({ fingerprint, marker: next, revision });
  }

  async #save(checkpoint: Checkpoint): Promise<Checkpoint> {
    await this.#parts.state.history.saveCheckpoint(this.#parts.client.email, checkpoint);
    return checkpoint;
  }

  async #revision(): Promise<string> {
    const { client, state } = this.#parts;
    await state.cluster.catchUp();
    const owners = new Set([client.email, ...(await state.shares.mountedBy(client.email)).map(({ owner }) => owner)]);
    return (await Promise.all([...owners].map((owner) => state.history.head(owner)))).join();
  }
}

/**
 * Whether the signed-in account has the marker stored for its email, and so owns that state. Undefined if none is
 * stored.
 */
export async function hasOwnMarker(client: TuchaClient, history: HistoryStore): Promise<boolean | undefined> {
  const { marker } = (await history.checkpoint(client.email)) ?? {};
  return marker === undefined ? undefined : (await findMarker(client, marker)) !== undefined;
}

/** Makes an account's sync clients keep their files, after a restore that the marker cannot detect. */
export async function renewFingerprint(history: HistoryStore, account: string): Promise<void> {
  await history.saveCheckpoint(account, { ...(await history.checkpoint(account)), fingerprint: newFingerprint() });
}

/** Finds the marker with this name or the same stem: in the root, or else in the trash. */
async function findMarker(client: TuchaClient, name: string): Promise<{ name: string; isLive: boolean } | undefined> {
  if (await client.stat(`/${name}`)) return { name, isLive: true };
  const isIt = (item: Item): boolean => stemOf(item.name) === stemOf(name) && item.home === `/${item.name}`;
  const live = (await client.list('/', { mostSubfolders: 1 }))?.find(isIt);
  if (live) return { name: live.name, isLive: true };
  const deleted = await client.trash<TrashItem[]>(() => [], isIt);
  const last = deleted.find((item) => item.name === name) ?? deleted[0];
  return last && { name: last.name, isLive: false };
}

function stemOf(name: string): string {
  return name.slice(0, name.lastIndexOf('-'));
}

function renamed(name: string): string {
  return `${stemOf(name)}-${randomBytes(4).toString('hex')}`;
}

function newFingerprint(): string {
  return randomBytes(6).toString('hex');
}
