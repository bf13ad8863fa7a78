import { writeDate } from './dates.ts';
import { undelegate } from './delegations.ts';
import type { Effect } from './effect-types.ts';
import { noteRemovals, noteRestored } from './history/trash.ts';
import { relock, unlock } from './locks.ts';
import type { Edit } from './nodes/edit.ts';
import { rewindNodes } from './nodes/rewind.ts';
import { mergeStandIn } from './nodes/stand-ins.ts';
import { copy, move, patch, put, remove, touch } from './nodes/writes.ts';
import { relink } from './public-links.ts';
import { writeReceipt } from './receipts.ts';
import { saveShare } from './shares.ts';

export function ownersOf(effect: Effect): string[] {
  if ('owner' in effect) return [effect.owner];
  return 'place' in effect ? [effect.place.owner] : [effect.from.owner, effect.to.owner];
}

export async function applyEffect(edit: Edit, effect: Effect): Promise<unknown> {
  const { tx } = edit;
  switch (effect.do) {
    case 'put':
      return put(edit, effect);
    case 'copy':
      return copy(edit, effect);
    case 'move':
      return move(edit, effect);
    case 'remove':
      return remove(edit, effect);
    case 'rewind':
      return rewindNodes(edit, effect);
    case 'patch':
      return patch(edit, effect);
    case 'mark':
      return edit.update(await edit.folderAt(effect.place), { marker: effect.marker, marked: effect.marked });
    case 'touch':
      return touch(edit, effect.place);
    case 'trash':
      return noteRemovals(edit, effect);
    case 'restored':
      return noteRestored(tx, effect.owner, effect.entry);
    case 'share':
      return saveShare(tx, effect.share);
    case 'merge':
      return mergeStandIn(edit, effect);
    case 'unlock':
      return unlock(tx, effect.place, effect.belowOnly);
    case 'relock':
      return relock(tx, effect.holder, effect.from, effect.to);
    case 'date':
      return writeDate(tx, effect.place, effect.date, effect.version);
    case 'relink': {
      const { id, place, content } = effect;
      if (!(await edit.at(place))) await put(edit, { do: 'put', place, node: { content }, as: 'copy' });
      return relink(
        tx,
        { ...place, id },
        { node: (await edit.at(place))?.id ?? '', since: await edit.head(place.owner) },
      );
    }
    case 'receipt':
      return writeReceipt(edit, effect);
    case 'undelegate':
      return undelegate(tx, effect.place);
  }
}
