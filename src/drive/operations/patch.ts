import { isDeepStrictEqual } from 'node:util';
import { existing } from '../read/view.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import { nodePlace } from '../tree/location.ts';
import type { Entry, Guard, Patch } from '../types.ts';
import { noteDate } from './arrivals.ts';
import type { Claiming } from './claiming.ts';
import type { Rules } from './rules.ts';

export type ApplyPatch = (path: string, changes: Patch, guard: Guard) => Promise<Entry>;

interface Parts {
  readonly claiming: Claiming;
  readonly rules: Rules;
}

export function createPatch({ claiming, rules }: Parts): ApplyPatch {
  return (path, changes, guard) =>
    claiming({ path, certainty: TO_CHANGE, isShallow: true }, async (mutation, target) => {
      const old = existing(target);
      rules.assertWritable(target);
      await rules.assertMayAlter(target, false);
      await guard.check?.(old);
      await rules.assertUnlocked(target, guard, 'content');

      const { modified = old.modified, created = old.created } = changes;
      const properties = changes.properties?.(old.properties) ?? old.properties;
      const entry = { ...old, modified, created, properties };
      const fields = { modified, created, properties: properties.length > 0 ? properties : undefined };
      const place = nodePlace(target);
      if (!isDeepStrictEqual(entry, old))
        await mutation.apply([{ do: 'patch', place, fields }, ...noteDate(place, entry)]);
      return entry;
    });
}
