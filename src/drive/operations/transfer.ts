import type { AttributeStore, Effect } from '../../state/types.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Item } from '../../tucha/types.ts';
import type { ShapeRole } from '../basics/claims.ts';
import { assertNotBlocked, type Blocklist } from '../basics/content.ts';
import { isDraftOf, isInDraftFolder } from '../basics/drafts.ts';
import { isChunkFolderName } from '../basics/names.ts';
import { DriveError, nameTaken, Stale } from '../errors.ts';
import { chunkFolderOf, chunksToDiscard } from '../journal/discard.ts';
import { isWithin, namesOf, parentOf, rebase } from '../paths.ts';
import type { Planner } from '../plan/planner.ts';
import { existing, type Resource, type View } from '../read/view.ts';
import { type Certainty, TO_CHANGE, TO_MOVE_INTO, TO_STORE } from '../tree/certainty.ts';
import type { Lister } from '../tree/lister.ts';
import { touch, vacate } from '../tree/marks.ts';
import { attributePlace, lockPlace, properHome } from '../tree/node.ts';
import type { Entry, Guard, Outcome, Source, Transfer } from '../types.ts';
import type { Claiming } from './claiming.ts';
import type { Copies } from './copies.ts';
import { arrivalEffects, outcomeAt, touchParent } from './effects.ts';
import type { LinkEffects } from './link-effects.ts';
import type { PlanMove } from './moves.ts';
import type { Mutation } from './mutation.ts';
import { folderKept, type Remove } from './remove.ts';
import type { Rules } from './rules.ts';
import { stepsToRecordArrival } from './versions.ts';
import type { Write } from './write.ts';

export interface TransferRequest extends Transfer {
  readonly kind: 'move' | 'copy';
  readonly from: string;
  readonly to: string;
  readonly guard: Guard;
}

export type Carry = (request: TransferRequest) => Promise<Outcome>;

interface Parts {
  readonly client: TuchaClient;
  readonly view: View;
  readonly lister: Lister;
  readonly attributes: AttributeStore;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly copies: Copies;
  readonly planMove: PlanMove;
  readonly write: Write;
  readonly remove: Remove;
  readonly linkEffects: LinkEffects;
  readonly blocklist: Blocklist;
}

/** Moves or copies a live file or folder. */
export function createTransfer(parts: Parts): Carry {
  const { client, view, lister, attributes, claiming, rules, copies, planMove, write, remove, linkEffects, blocklist } =
    parts;

  async function assertAllowed(source: Resource, target: Resource, request: TransferRequest): Promise<void> {
    const entry = existing(source);
    if (isWithin(target.path, source.path) || isWithin(source.path, target.path)) {
      throw new DriveError('forbidden', 'The source and the target are the same, or one is inside the other.');
    }
    await request.guard.check?.(entry);
    if (request.kind === 'copy' && entry.kind === 'file') assertNotBlocked(blocklist, entry);
    await rules.assertMayReceive(target, entry, request, request.guard);
    if (request.kind === 'move') await rules.assertRemovable(source, request.guard);
  }

  /** A move by hand takes along what other clients have changed, and memory then has it as the gateway's own work. */
  async function tracesOfMove({ contents }: Planner, from: Resource, target: Resource): Promise<Effect[]> {
    const place = attributePlace(from);
    if (from.item?.type === 'file') return vacate(place, await attributes.get(place));
    const effects: Effect[] = [];
    for (const [home, items] of contents.listed) {
      if (!isWithin(home, from.home) || namesOf(home).some(isChunkFolderName) || !(await lister.isNews(home, items)))
        continue;
      effects.push(...touch({ ...target, path: rebase(home, from.home, target.path) }, { found: Date.now() }));
    }
    return effects;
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
    const isDraft = entry.kind === 'file' && isDraftOf(from.path, target.path, 'new');
    const isSave = isDraft && target.entry?.kind === 'file';
    const outcome = outcomeAt(target, view.shownPath(target), entry, request, kind === 'move' && !isSave);
    const place = attributePlace(from);
    const effects: Effect[] = [
      { do: kind, from: place, to: attributePlace(target), shallow: kind === 'copy' && shallow },
      ...(await arrivalEffects(planner, target, outcome.entry, request, { place, attributes })),
      ...(await (kind === 'move' ? linkEffects.ofMove(from, target) : linkEffects.ofArrival(target))),
    ];
    if (entry.kind === 'file' && !isDraft && !isInDraftFolder(from.path))
      effects.push({ do: 'touch', place: attributePlace(target), renamed: true });
    // RFC 4918 §7.6: locks do not move with what they lock.
    if (kind === 'move')
      effects.push(
        { do: 'unlock', place: lockPlace(from) },
        ...touchParent(from),
        ...(await tracesOfMove(planner, from, target)),
      );
    const isRenamed = item.type === 'file' && planner.steps.at(-1)?.do === 'relocate';
    const steps = [
      ...planner.steps,
      ...(isRenamed ? await stepsToRecordArrival(client, item, properHome(target)) : []),
    ];
    const { lostLinks, carried } = planner;
    if (!(await mutation.run(kind, { steps, effects, discards: [...discards, ...left], lostLinks, carried })))
      throw folderKept();
    return outcome;
  }

  /** A file in the database is written anew, as its new name may be one that belongs in Tucha. */
  async function carryLocal(source: Resource, request: TransferRequest): Promise<Outcome> {
    const { kind, from, to, overwrite, guard } = request;
    const bytes = await attributes.localContent(attributePlace(source));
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
    };
    const result = await claiming(wanted, async (mutation, target, source) => {
      await assertAllowed(source, target, request);
      return source.item ? carry(mutation, source, source.item, target, request) : source;
    });
    return 'created' in result ? result : carryLocal(result, request);
  };
}

/** A file that is moved into a folder which nobody lists is lost. One that is only renamed is no worse off. */
function certaintyOf({ kind, from, to }: TransferRequest): Certainty {
  if (kind === 'copy') return TO_STORE;
  return parentOf(from) === parentOf(to) ? TO_CHANGE : TO_MOVE_INTO;
}

function roleOf(kind: TransferRequest['kind'], source: Entry, target: Resource): ShapeRole | undefined {
  if (source.kind === 'folder' || source.chunked) return 'makes-folders';
  return kind === 'move' || target.entry?.kind === 'folder' ? 'needs-proof' : undefined;
}
