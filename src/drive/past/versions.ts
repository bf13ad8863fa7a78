import type { Change, FileVersion, Node, State } from '../../state/index.ts';
import { pathOf } from '../../state/index.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { FileItem } from '../../tucha/types.ts';
import { versionOf } from '../basics/content.ts';
import { noneIfMissing } from '../basics/upstream-errors.ts';
import type { Scope } from '../types.ts';
import type { Stay } from './timeline.ts';
import { Timeline } from './timeline.ts';

interface Parts {
  readonly client: TuchaClient;
  readonly state: Pick<State, 'nodes' | 'history'>;
}

/**
 * Returns the earlier versions that a sign-in may see, oldest first, without consecutive duplicates or empty
 * placeholders.
 */
export async function versionsOf(
  parts: Parts,
  { made, pin }: Scope,
  node: Node,
  file: FileItem,
): Promise<FileVersion[]> {
  const timeline = new Timeline(parts.state);
  const logged = await parts.state.history.versions(node.id);
  const isLateEnough = ({ until }: FileVersion): boolean => !made || until * 1000 > made.time;
  const isInRoot = (stays: readonly Stay[]): boolean =>
    !pin || pin.node === node.id || stays.some(({ id }) => id === pin.node);

  const versions: FileVersion[] = [];
  for await (const [stays, recorded] of recordedByTucha(parts.client, timeline, node, logged))
    if (isInRoot(stays)) versions.unshift(...recorded.filter(isLateEnough));
  // Versions imported from Tucha are logged after other versions of the same second, but are older, so they go first.
  const taken = logged.filter(({ what }) => what === 'patch');
  for (const { version, what, number, by, parent } of new Set([...taken, ...logged])) {
    if (!version) continue;
    // Another client's write is logged only when noticed, so compare its time and not its change number.
    const isLater = by && what !== 'patch' ? number > (made?.since ?? 0) : isLateEnough(version);
    if (!isLater) continue;
    const stays = pin ? await timeline.before(number, parent) : [];
    const belowRoot = stays.slice(stays.findIndex(({ id }) => id === pin?.node) + 1);
    const cameLater = !by && belowRoot.some(({ arrival, named = 0 }) => arrival > 0 && named >= version.until);
    if (isInRoot(stays) && !cameLater) versions.push(version);
  }
  const filled = versions.filter(({ size }) => size > 0).sort((one, other) => one.saved - other.saved);
  return filled.filter((version, at) => versionOf(version) !== versionOf(filled[at + 1] ?? file));
}

/**
 * Returns the versions at a file's current path that the log lacks. They must be logged before the file moves, as Tucha
 * reports versions only for a path in use.
 */
export async function versionsOnlyInTucha({ client, state }: Parts, node: Node): Promise<FileVersion[]> {
  const logged = await state.history.versions(node.id);
  for await (const [, recorded] of recordedByTucha(client, new Timeline(state), node, logged)) return recorded;
  return [];
}

/**
 * Yields the versions that the log lacks. Tucha keeps versions by path, so each path that the file has had is queried,
 * latest first.
 */
async function* recordedByTucha(
  client: TuchaClient,
  timeline: Timeline,
  node: Node,
  logged: readonly Change[],
): AsyncGenerator<[readonly Stay[], FileVersion[]]> {
  const known = new Set(logged.map(({ version }) => version?.hash)).add(node.hash);
  const replaced = logged.flatMap(({ other, version }) =>
    other && version ? { id: other, until: version.until } : [],
  );
  for (let { id, until } of [{ id: node.id, until: Number.POSITIVE_INFINITY }, ...replaced.reverse()]) {
    for (let number = Number.POSITIVE_INFINITY; number > 0; ) {
      const stays = await timeline.before(number, id);
      const from = Math.max(0, ...stays.map(({ named = 0 }) => named));
      const all = stays[0]?.name === '/' && from < until ? await noneIfMissing(client.history(pathOf(stays))) : [];
      // The account's version history is off.
      if (all.some(({ hash }) => !hash)) return;
      // Entries after this file's last known content belong to a later file at the same path.
      const own = all.slice(0, all.findLastIndex(({ hash, time }) => known.has(hash) && time <= until) + 1);
      const unknown = own.filter(({ hash, time }) => time > from && !known.has(hash));
      yield [stays, unknown.map(({ hash = '', size, time }) => ({ hash, size, saved: time, until: time }))];
      [number, until] = [Math.max(0, ...stays.map(({ arrival }) => arrival)), Math.min(from, until)];
    }
  }
}
