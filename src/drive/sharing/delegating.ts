import { randomBytes } from 'node:crypto';
import type { Delegation, Seals, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { hasGuests, membersOf } from '../basics/members.ts';
import { DriveError } from '../errors.ts';
import type { Location } from '../tree/location.ts';
import type { Shares } from '../tree/shares.ts';
import type { Pins } from './pins.ts';

/** Seals and uses the passwords of team folders' owners. */
export interface Delegates {
  seal(owner: TuchaClient): Seals;
  /** Signs in as the owner. Returns undefined if the seal cannot be opened, or Tucha rejects the password. */
  signIn(delegation: Delegation): Promise<TuchaClient | undefined>;
  /** Call after ending a delegation, so that a restore of the database cannot bring it back. */
  afterEnd(owner: string): Promise<void>;
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'delegations' | 'apply'>;
  readonly shares: Shares;
  readonly pins: Pins;
  readonly delegates?: Delegates;
}

/**
 * The owner's side of team folders. A delegation holds the owner's password, so it is ended as soon as it is not
 * needed.
 */
export class Delegating {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async start(folder: Location): Promise<void> {
    const { client, state, shares, pins, delegates } = this.#parts;
    const { path, home, owner } = folder;
    if (!delegates || !hasGuests(await membersOf(client, home)))
      throw new DriveError('conflict', 'Only a shared folder can be a team folder. Invite someone first.', {
        code: 'team-needs-share',
      });
    await shares.identify(client, folder);
    const id =
      (await state.delegations.ownedBy(owner)).find((kept) => kept.path === path)?.id ?? randomBytes(8).toString('hex');
    await state.delegations.save({ id, owner, path, ...(await pins.make(folder)), seals: delegates.seal(client) });
    await state.apply([{ do: 'touch', place: { owner, path } }]);
  }

  async end(path: string): Promise<void> {
    const { client, state } = this.#parts;
    const place = { owner: client.email, path };
    if (!(await state.delegations.ownedBy(place.owner)).some((kept) => kept.path === path)) return;
    await state.apply([
      { do: 'undelegate', place },
      { do: 'touch', place },
    ]);
    await this.#parts.delegates?.afterEnd(place.owner);
  }

  /** Ends the delegations whose folder is gone or no longer shared, and returns the paths of the remaining ones. */
  async sweep(): Promise<string[]> {
    const { client, state, pins } = this.#parts;
    const kept: string[] = [];
    for (const delegation of await state.delegations.ownedBy(client.email)) {
      const { path } = delegation;
      if ((await pins.pathsOf(delegation)).includes(path) && hasGuests(await membersOf(client, path))) kept.push(path);
      else await this.end(path);
    }
    return kept;
  }
}
