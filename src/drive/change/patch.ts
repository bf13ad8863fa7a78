import type { Attributes } from '../../state/types.ts';
import { type Access, assertWritable, existing, type Found } from '../access.ts';
import { versionOf } from '../content.ts';
import { assertUnlocked } from '../locks/rules.ts';
import { attributesOf } from '../tree/entries.ts';
import { attributePlace } from '../tree/locate.ts';
import type { Entry, Guard, Patch } from '../types.ts';
import { confirmed, optimistically } from './current.ts';
import { Mutation, noteDate } from './mutation.ts';

export function patch(access: Access, path: string, changes: Patch, guard: Guard): Promise<Entry> {
  return Mutation.of(access, [path], () =>
    optimistically(access, path, async (found) =>
      // A time is tied to the content that it is set for.
      apply(access, found.spot.item?.type === 'file' ? await confirmed(access, found) : found, changes, guard),
    ),
  );
}

async function apply(access: Access, found: Found, changes: Patch, guard: Guard): Promise<Entry> {
  const { account } = access;
  const { spot } = found;
  const old = existing(found);
  assertWritable(access, spot);
  await guard.check?.(old);
  await assertUnlocked(access, spot, guard.tokens, 'content');
  const { modified = old.modified, created = old.created } = changes;
  const properties = changes.properties?.(old.properties) ?? old.properties;
  const entry = { ...old, modified, created, properties };
  const attributes: Attributes = {
    version: spot.item?.type === 'folder' ? undefined : versionOf(spot.item ?? old),
    modified,
    created,
    sha1: old.sha1,
    md5: old.md5,
    properties: properties.length > 0 ? properties : undefined,
    local: spot.item ? undefined : (await attributesOf(account, spot))?.local,
  };
  const place = attributePlace(account, spot);
  await account.state.apply([{ do: 'set', place, attributes }, ...noteDate(place, entry)]);
  return entry;
}
