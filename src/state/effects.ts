import { anonymise, dropAttributes, identify, set, touch, transferAttributes } from './attribute-writes.ts';
import type { Transaction } from './database.ts';
import { writeDate } from './dates.ts';
import { undelegate } from './delegations.ts';
import { relock, unlock } from './locks.ts';
import { relink, relist } from './public-links.ts';
import type { Effect } from './types.ts';

export function ownersOf(effect: Effect): string[] {
  return 'place' in effect ? [effect.place.owner] : [effect.from.owner, effect.to.owner];
}

export function applyEffect(tx: Transaction, effect: Effect): Promise<void> {
  switch (effect.do) {
    case 'set':
      return set(tx, effect);
    case 'touch':
      return touch(tx, effect);
    case 'move':
    case 'copy':
    case 'merge':
      return transferAttributes(tx, effect);
    case 'identify':
      return identify(tx, effect);
    case 'anonymise':
      return anonymise(tx, effect.place);
    case 'drop':
      return dropAttributes(tx, effect.place);
    case 'unlock':
      return unlock(tx, effect.place, effect.belowOnly);
    case 'relock':
      return relock(tx, effect.from, effect.to);
    case 'date':
      return writeDate(tx, effect.place, effect.date, effect.version);
    case 'relink':
      return relink(tx, effect);
    case 'enlist':
    case 'unlist':
      return relist(tx, effect);
    case 'undelegate':
      return undelegate(tx, effect.place);
  }
}
