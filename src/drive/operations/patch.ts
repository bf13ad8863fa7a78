import { isDeepStrictEqual } from 'node:util';
import type { Attributes, State } from '../../state/types.ts';
import { versionOf } from '../basics/content.ts';
import type { Entries } from '../read/entries.ts';
import { existing } from '../read/view.ts';
import { TO_CHANGE } from '../tree/certainty.ts';
import { touch } from '../tree/marks.ts';
import { attributePlace } from '../tree/node.ts';
import type { Entry, Guard, Patch } from '../types.ts';
import type { Claiming } from './claiming.ts';
import { noteDate } from './effects.ts';
import type { Rules } from './rules.ts';

export type ApplyPatch = (path: string, changes: Patch, guard: Guard) => Promise<Entry>;

interface Parts {
  readonly state: Pick<State, 'apply'>;
  readonly entries: Entries;
  readonly claiming: Claiming;
  readonly rules: Rules;
}

export function createPatch({ state, entries, claiming, rules }: Parts): ApplyPatch {
  return (path, changes, guard) =>
    claiming({ path, certainty: TO_CHANGE }, async (_, target) => {
      const { item } = target;
      const old = existing(target);
      rules.assertWritable(target);
      await guard.check?.(old);
      await rules.assertUnlocked(target, guard, 'content');
      const { modified = old.modified, created = old.created, sha1 = old.sha1, md5 = old.md5 } = changes;
      const properties = changes.properties?.(old.properties) ?? old.properties;
      const entry = { ...old, modified, created, properties, sha1, md5 };
      const kept = await entries.attributesOf(target);
      const attributes: Attributes = {
        ...kept,
        // A time is tied to the content that it is set for.
        version: item?.type === 'folder' ? undefined : versionOf(item ?? old),
        modified,
        created,
        sha1,
        md5,
        properties: properties.length > 0 ? properties : undefined,
        local: item ? undefined : kept?.local,
      };
      const place = attributePlace(target);
      const above = target.parent && !isDeepStrictEqual(entry, old) ? touch(target.parent) : [];
      await state.apply([{ do: 'set', place, attributes }, ...noteDate(place, entry), ...above]);
      return entry;
    });
}
