import { nowInSeconds } from '../basics/clock.ts';
import { nameTaken } from '../errors.ts';
import { nameOf } from '../paths.ts';
import type { Entries } from '../read/entries.ts';
import type { View } from '../read/view.ts';
import { TO_CHANGE, TO_READ } from '../tree/certainty.ts';
import { newIdentity } from '../tree/marks.ts';
import { attributePlace } from '../tree/node.ts';
import type { Entry, Guard } from '../types.ts';
import type { Claiming } from './claiming.ts';
import { touchParent } from './effects.ts';
import type { LinkEffects } from './link-effects.ts';
import type { Rules } from './rules.ts';

export type MakeFolder = (path: string, guard: Guard, modified?: number) => Promise<Entry>;

interface Parts {
  readonly view: View;
  readonly entries: Entries;
  readonly claiming: Claiming;
  readonly rules: Rules;
  readonly linkEffects: LinkEffects;
}

export function createMakeFolder({ view, entries, claiming, rules, linkEffects }: Parts): MakeFolder {
  return async (path, guard, modified) => {
    // Sync tools ask for each folder again and again, and must not wait for the uploads in it.
    if ((await view.resolve(path, TO_READ)).entry && (await view.resolve(path, TO_CHANGE)).entry) throw nameTaken();
    return claiming({ path, certainty: TO_CHANGE }, async (mutation, target) => {
      if (target.entry) throw nameTaken();
      await guard.check?.(undefined);
      await rules.assertCreatable(target, guard);
      await mutation.holdShape('makes-folders');
      const { home } = target;
      const place = attributePlace(target);
      const identity = newIdentity();
      const now = nowInSeconds();
      const attributes = { modified: modified ?? now, created: Math.min(modified ?? now, now) };
      await mutation.run('upload', {
        steps: [{ do: 'add-folder', home, inShare: target.mount !== undefined }],
        // Another client may have removed a folder of this name, and left its attributes with us.
        effects: [
          { do: 'drop', place },
          { do: 'set', place, attributes, arrives: true },
          { do: 'identify', place, identity },
          ...touchParent(target),
          ...(await linkEffects.ofArrival(target)),
        ],
      });
      const name = nameOf(target.path);
      return entries.of(
        name,
        view.shownPath(target),
        identity,
        { type: 'folder', name, home, mount: false },
        attributes,
      );
    });
  };
}
