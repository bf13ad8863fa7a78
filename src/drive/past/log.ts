import type { Change, LogPart, State } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import { notFound } from '../errors.ts';
import type { View } from '../read/view.ts';
import { TO_READ } from '../tree/certainty.ts';
import { isFolderAt } from '../tree/location.ts';
import { groupByParent } from '../tree/outline.ts';
import type { History, LoggedChange } from '../types.ts';
import { assertOwnPast, earliestFor, isHiddenFrom, storedAt } from './moment.ts';
import { Timeline } from './timeline.ts';

interface Parts {
  readonly account: string;
  readonly state: Pick<State, 'nodes' | 'history' | 'credentials'>;
  readonly view: View;
}

const WORDS = {
  create: 'created',
  write: 'changed',
  copy: 'copied',
  restore: 'restored',
  move: 'moved',
  remove: 'deleted',
  patch: 'patched',
} as const;

/** The change log as one sign-in sees it: only changes below its root, made after its credential was created. */
export class Log {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async changes(path: string, most: number, before = Number.MAX_SAFE_INTEGER): ReturnType<History['changes']> {
    const { state } = this.#parts;
    const page = await state.history.page(await this.#partAt(path), before, most + 1);
    const timeline = new Timeline(state);
    const changes: LoggedChange[] = [];
    for (const [at, change] of page.slice(0, most).entries()) {
      const older = page[at + 1];
      // One user action can log two changes, as when a file is restored and then gets its times. Show only the first.
      if (older?.node === change.node && older.time === change.time && older.what !== 'remove') continue;
      const shown = await this.#show(change, timeline);
      if (shown) changes.push(shown);
    }
    return { changes, next: page.length > most ? page[most - 1]?.number : undefined };
  }

  async activity(path: string): ReturnType<History['activity']> {
    const { account, state, view } = this.#parts;
    return {
      earliest: await earliestFor(state, account, view.scope),
      counts: await state.history.counts(await this.#partAt(path)),
    };
  }

  async #partAt(path: string): Promise<LogPart> {
    const { account: owner, state, view } = this.#parts;
    const top = await view.resolve(path, TO_READ);
    assertOwnPast(top);
    if (!top.node) throw notFound();
    const after = view.scope.made?.since ?? 0;
    if (top.path === '/') return { owner, after };
    const folders = isFolderAt(top) ? [top.node.id] : [];
    const byParent = groupByParent(isFolderAt(top) ? await state.nodes.folders(owner, true) : []);
    for (const folder of folders) for (const { id } of byParent.get(folder) ?? []) folders.push(id);
    return { owner, after, top: { node: top.node.id, folders } };
  }

  /**
   * Describes a change for the user. Returns undefined for internal bookkeeping, and for changes the sign-in may not
   * see.
   */
  async #show(change: Change, timeline: Timeline): Promise<LoggedChange | undefined> {
    const { account, state, view } = this.#parts;
    const { number, time, what, prior, to, by } = change;
    if (
      what === 'merge' ||
      (what === 'patch' && change.version) ||
      prior.kind === 'mount' ||
      isHiddenFrom(view.scope, change)
    )
      return undefined;
    const pathOfPlace = async ({ parent, name }: Pick<Change, 'parent' | 'name'>): Promise<string | undefined> => {
      const stays = await timeline.before(number, parent);
      const root = stays.findIndex(({ id, name: own }) => (view.scope.pin ? id === view.scope.pin.node : own === '/'));
      return root === -1 ? undefined : pathOf([{ name: '/' }, ...stays.slice(root + 1), { name }]);
    };
    const earlier = await pathOfPlace(change);
    const later = to ? await pathOfPlace(to) : earlier;
    const path = later ?? earlier;
    if (path === undefined) return undefined;
    const id = by?.account === account ? by.device : undefined;
    return {
      number,
      time: Math.min(time, storedAt(change) ?? time),
      what: later === undefined ? 'deleted' : WORDS[what],
      kind: prior.kind,
      path,
      from: earlier === path || prior.absent ? undefined : earlier,
      account: by?.account,
      device: id === undefined ? undefined : { id, name: (await state.credentials.find(id))?.name },
    };
  }
}
