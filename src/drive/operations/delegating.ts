import type { Delegation, Effect, Seals, State } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import { hasGuests, membersOf } from '../basics/members.ts';
import { DriveError } from '../errors.ts';
import { isWithin } from '../paths.ts';
import { touch } from '../tree/marks.ts';
import type { Node } from '../tree/node.ts';
import type { Shares } from '../tree/shares.ts';

/** Keeps the passwords of those who have team folders. */
export interface Delegates {
  seal(owner: TuchaClient): Seals;
  /** Undefined if the seal cannot be opened, or Tucha no longer takes the password. */
  signIn(delegation: Delegation): Promise<TuchaClient | undefined>;
}

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'delegations' | 'apply'>;
  readonly shares: Shares;
  readonly delegates?: Delegates;
}

/** The owner's side of team folders. A delegation holds the owner's password, so it goes as soon as it has no use. */
export class Delegating {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async start({ path, home }: Node): Promise<void> {
    const { client, state, shares, delegates } = this.#parts;
    if (!delegates || !hasGuests(await membersOf(client, home)))
      throw new DriveError('conflict', 'Only a shared folder can be a team folder. Invite someone first.');
    await shares.examine(client, path, home);
    await state.delegations.save({ owner: client.email, path, seals: delegates.seal(client) });
    await state.apply(touch({ home, path, owner: client.email }));
  }

  async end(path: string): Promise<void> {
    const { client, state } = this.#parts;
    const owner = client.email;
    const stamps = (await state.delegations.ownedBy(owner)).some((kept) => kept.path === path)
      ? touch({ home: path, owner })
      : [];
    await state.apply([{ do: 'undelegate', place: { owner, path } }, ...stamps]);
  }

  /** Ends those whose folder is no longer shared, and returns the paths of the others. */
  async sweep(): Promise<string[]> {
    const { client, state } = this.#parts;
    const kept: string[] = [];
    for (const { path } of await state.delegations.ownedBy(client.email)) {
      if (hasGuests(await membersOf(client, path))) kept.push(path);
      else await this.end(path);
    }
    return kept;
  }

  async effectsOfRemoval({ path: removed }: Node): Promise<Effect[]> {
    const { client, state } = this.#parts;
    return (await state.delegations.ownedBy(client.email))
      .filter(({ path }) => isWithin(path, removed))
      .map(({ owner, path }) => ({ do: 'undelegate', place: { owner, path } }));
  }
}
