import type { FileVersion, NodeStore, State } from '../../state/index.ts';
import type { Effect } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import type { ShapeRole } from '../basics/claims.ts';
import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { DriveError, nameTaken, Stale } from '../errors.ts';
import { chunkFolderOf, chunksToDiscard } from '../journal/discard.ts';
import { versionsOnlyInTucha } from '../past/versions.ts';
import { isWithin, nameOf, parentOf } from '../paths.ts';
import { existing, type Resource, type View } from '../read/view.ts';
import { type Certainty, TO_CHANGE, TO_MOVE_INTO, TO_STORE } from '../tree/certainty.ts';
import { lockPlace, nodePlace } from '../tree/location.ts';
import type { Tree } from '../tree/tree.ts';
import type { Entry, Guard, Outcome, Source, Transfer } from '../types.ts';
import { arrivalEffects, earlierOutcome, outcomeAt } from './arrivals.ts';
import type { Claiming } from './claiming.ts';
import type { Copies } from './copies.ts';
import type { PlanMove } from './moves.ts';
import type { Mutation } from './mutation.ts';
import { assertMoveFits } from './path-limits.ts';
import { folderKept, type Remove } from './remove.ts';
import type { Rules } from './rules.ts';
import type { WriteFile } from './write.ts';

export interface TransferRequest extends Transfer {
  readonly kind: 'move' | 'copy';
  readonly from: string;
  readonly to: string;
  readonly guard: Guard;
}

export type Carry = (request: TransferRequest) => Promise<Outcome>;

interface Parts {
  readonly view: View;
  readonly tree: Tree;
  readonly nodes: NodeStore;
  readonly client: TuchaClient;
  readonly state: Pick<State, 'nodes' | 'history'>;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly copies: Copies;
  readonly planMove: PlanMove;
  readonly write: WriteFile;
  readonly remove: Remove;

  readonly blocklist: Blocklist;
}

/** Moves or copies a live file or folder. */
export function createTransfer(parts: Parts): Carry {
  const { view, state, claiming, rules, copies, planMove, write, remove, blocklist } = parts;

  /**
   * A path resolves in either Unicode form, so a rename from one form to the other finds the source as its target. In
   * that case, returns the free location with the requested spelling.
   */
  async function asSpelled(target: Resource, source: Resource, { kind, to }: TransferRequest): Promise<Resource> {
    const [stored, wanted] = [nameOf(source.path), nameOf(to)];
    const isRespelling =
      kind === 'move' && target.path === source.path && stored !== wanted && stored.normalize() === wanted.normalize();
    return isRespelling && source.item && target.parent
      ? view.describe(await parts.tree.child(target.parent, undefined, wanted))
      : target;
  }

  async function assertAllowed(source: Resource, target: Resource, request: TransferRequest): Promise<void> {
    const entry = existing(source);
    if (isWithin(target.path, source.path) || isWithin(source.path, target.path)) {
      throw new DriveError('forbidden', 'The source and the target are the same, or one is inside the other.', {
        code: 'inside-itself',
      });
    }
    await request.guard.check?.(entry);
    if (request.kind === 'copy' && entry.kind === 'file') assertNotBlocked(blocklist, entry);
    await rules.assertMayReceive(target, entry, request, request.guard);
    if (request.kind === 'move') await rules.assertRemovable(source, request.guard);
  }

  async function carry(
    mutation: Mutation,
    from: Resource,
    item: Item,
    target: Resource,
    request: TransferRequest,
  ): Promise<Outcome> {
    const { kind, shallow } = request;
    const entry = existing(from);
    const chunkFolder = chunkFolderOf(from);
    const chunks = chunkFolder ? await copies.chunksBeside(from, chunkFolder) : undefined;
    const discards = chunksToDiscard(target);
    const [planner, left] = await mutation.plan(roleOf(kind, entry, target), async (planner) => {
      const source: Source = { item, entry, chunks, itemsOf: ({ home }) => planner.contents.items(home) };
      if (kind === 'move') return [planner, await planMove(planner, source, from, target)] as const;
      await copies.plan(planner, source, target, shallow);
      return [planner, []] as const;
    });
    if (kind === 'move' && !target.mount) await assertMoveFits(parts, from, target);
    const { steps, lostLinks, carried, leftovers } = planner;
    const arrived = { ...entry, modified: request.modified ?? entry.modified };
    const versions =
      kind === 'move' && item.type === 'file' && from.node ? await versionsOnlyInTucha(parts, from.node) : [];
    const effects = [...effectsOf(request, from, target, versions), ...arrivalEffects(target, arrived)];
    if (
      !(await mutation.run(kind, {
        steps,
        effects,
        discards: [...discards, ...left],
        lostLinks,
        carried,
        leftovers,
        repeat: request.guard.repeat,
      }))
    )
      throw folderKept();
    return outcomeAt(mutation, view, target, arrived);
  }

  /** Moves or copies a file that is kept in the database. It is written anew, as its new name may belong in Tucha. */
  async function carryLocal(source: Resource, request: TransferRequest): Promise<Outcome> {
    const { kind, from, to, overwrite, guard } = request;
    const bytes = source.node && (await state.nodes.localContent(source.node.id));
    if (!bytes) throw new Stale();
    async function* body(): AsyncGenerator<Buffer> {
      yield bytes as Buffer;
    }
    const check: Guard['check'] = (current) => {
      if (current && !overwrite) throw nameTaken();
    };
    const modified = request.modified ?? source.entry?.modified;
    const outcome = await write(to, { body, modified }, { tokens: guard.tokens, check });
    if (kind === 'move') await remove(from, { tokens: guard.tokens });
    return outcome;
  }

  return async (request) => {
    const wanted = {
      path: request.to,
      certainty: certaintyOf(request),
      source: { path: request.from, certainty: TO_CHANGE },
      retarget: (target: Resource, source: Resource) => asSpelled(target, source, request),
      operation: { kind: request.kind, repeat: request.guard.repeat },
    };
    const result = await claiming(wanted, async (mutation, target, source) => {
      const earlier = await earlierOutcome(request.guard, target, source);
      if (earlier) return earlier;
      await assertAllowed(source, target, request);
      return source.item ? carry(mutation, source, source.item, target, request) : source;
    });
    return 'created' in result ? result : carryLocal(result, request);
  };
}

function effectsOf(
  { kind, shallow, modified }: TransferRequest,
  source: Resource,
  target: Resource,
  versions: readonly FileVersion[],
): Effect[] {
  const [from, to] = [nodePlace(source), nodePlace(target)];
  const copy: Effect = { do: 'copy', from, to, shallow, modified };
  if (kind === 'copy') return [copy];
  // RFC 4918 §7.6: locks do not move with what they lock.
  const unlock: Effect = { do: 'unlock', place: lockPlace(source) };
  return target.mount
    ? [copy, { do: 'remove', place: from }, unlock]
    : [{ do: 'move', from, to, modified, versions }, unlock];
}

/**
 * How recently the target must be confirmed. A file moved into a ghost folder would be lost, so a move to another
 * folder needs the strictest check. A rename within a folder adds no such risk.
 */
function certaintyOf({ kind, from, to }: TransferRequest): Certainty {
  if (kind === 'copy') return TO_STORE;
  return parentOf(from) === parentOf(to) ? TO_CHANGE : TO_MOVE_INTO;
}

function roleOf(kind: TransferRequest['kind'], source: Entry, target: Resource): ShapeRole | undefined {
  if (source.kind === 'folder' || source.manifest) return 'makes-folders';
  return kind === 'move' || target.entry?.kind === 'folder' ? 'needs-proof' : undefined;
}
