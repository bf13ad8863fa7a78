import { type Access, type Found, find } from '../access.ts';
import { nowInSeconds } from '../content.ts';
import { DriveError } from '../errors.ts';
import { nameOf, rebase } from '../paths.ts';
import { toEntry } from '../tree/entries.ts';
import { attributePlace } from '../tree/locate.ts';
import type { Entry, Guard } from '../types.ts';
import { optimistically } from './current.ts';
import { assertCreatable, Mutation, touchParent } from './mutation.ts';

function nameTaken(): DriveError {
  return new DriveError('exists', 'Something with that name is already there.');
}

export async function makeFolder(access: Access, path: string, guard: Guard): Promise<Entry> {
  // Sync tools ask for each folder again and again. One cheap call settles that.
  const { spot } = await find(access, path);
  if (spot.item?.type === 'folder' && (await access.account.client.stat(spot.home))) throw nameTaken();
  return Mutation.of(access, [path], (mutation) =>
    optimistically(access, path, (found) => make(access, mutation, found, guard)),
  );
}

async function make(access: Access, mutation: Mutation, found: Found, guard: Guard): Promise<Entry> {
  const { account } = access;
  const { spot, root } = found;
  if (found.entry) throw nameTaken();
  await guard.check?.(undefined);
  await assertCreatable(access, found, guard);
  await mutation.holdShape('makes-folders');
  const place = attributePlace(account, spot);
  const now = nowInSeconds();
  const attributes = { modified: now, created: now };
  await mutation.run('upload', {
    steps: [{ do: 'add-folder', home: spot.home, inShare: spot.mount !== undefined }],
    // Another client may have removed a folder of this name, and left its attributes with us.
    effects: [{ do: 'drop', place }, { do: 'set', place, attributes }, ...touchParent(access, spot)],
  });
  const name = nameOf(spot.path);
  const item = { type: 'folder', name, home: spot.home, mount: false } as const;
  return toEntry(account, name, rebase(spot.path, root, '/'), item, attributes);
}
