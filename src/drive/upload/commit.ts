import type { Attributes, Effect } from '../../state/types.ts';
import type { Content } from '../../tucha/types.ts';
import { type Access, appendOnly, assertWritable, type Found, isProtected } from '../access.ts';
import { assertCreatable, type Mutation, noteDate, touchParent } from '../change/mutation.ts';
import { chunksToDiscard } from '../chunks/discard.ts';
import { contentOf, EMPTY_CONTENT, holds, nowInSeconds, versionOf } from '../content.ts';
import { DriveError } from '../errors.ts';
import { assertUnlocked } from '../locks/rules.ts';
import { nameOf, rebase } from '../paths.ts';
import type { Step } from '../plan/steps.ts';
import { toEntry } from '../tree/entries.ts';
import { attributePlace, properHome, type Spot } from '../tree/locate.ts';
import type { Entry, Guard, Outcome, Upload } from '../types.ts';

export interface NewFile extends Pick<Upload, 'modified' | 'sha1' | 'md5'> {
  /** What Tucha is to hold under the file's name. */
  readonly content: Content;
  /** For a chunked file: its real content, and the steps that put its chunks in place. */
  readonly chunked?: { readonly whole: Content; readonly steps: readonly Step[]; readonly staging: string };
  /** For a file that stays in the database. */
  readonly local?: Buffer;
}

export async function assertMayPut(access: Access, found: Found, guard: Guard): Promise<void> {
  const { spot, entry } = found;
  if (entry?.kind === 'folder') throw new DriveError('wrong-kind', 'That name is a folder. A file cannot replace it.');
  assertWritable(access, spot);
  if (entry && entry.size > 0 && isProtected(access, entry.path)) throw appendOnly();
  await guard.check?.(entry);
  await (entry ? assertUnlocked(access, spot, guard.tokens, 'content') : assertCreatable(access, found, guard));
}

/** The steps that make a spot hold other content. */
export function stepsToPut(spot: Spot, content: Content): Step[] {
  const old = spot.item?.type === 'file' ? spot.item : undefined;
  if (holds(old, content)) return [];
  const home = properHome(spot);
  const add = { do: 'add-file', home, content, inShare: spot.mount !== undefined } as const;
  if (!old || old.home === home) return [{ ...add, replaces: old && contentOf(old) }];
  // Overwriting a misplaced file (T1) would move it to where its home points.
  return [add, { do: 'remove-file', home: old.home, folder: spot.parent?.home ?? '/', content: contentOf(old) }];
}

/** The caller has judged `found` with `assertMayPut`. */
export async function putFile(access: Access, mutation: Mutation, found: Found, file: NewFile): Promise<Outcome> {
  const { account } = access;
  const { spot, entry: old, root } = found;
  const { content, chunked, local } = file;
  const now = nowInSeconds();
  const { modified = now } = file;
  const isSame = holds(spot.item, content);
  const attributes: Attributes = {
    version: versionOf(content),
    modified,
    created: old?.created ?? Math.min(modified, now),
    sha1: file.sha1?.toLowerCase() ?? (isSame ? old?.sha1 : undefined),
    md5: file.md5?.toLowerCase() ?? (isSame ? old?.md5 : undefined),
    properties: old?.properties.length ? old.properties : undefined,
    local: local && true,
  };
  const name = nameOf(spot.path);
  const item = { type: 'file', name, home: spot.home, ...content, mtime: now } as const;
  const entry = toEntry(account, name, rebase(spot.path, root, '/'), item, attributes, chunked?.whole);
  const place = attributePlace(account, spot);
  const effects: Effect[] = [
    { do: 'set', place, attributes, content: local?.toString('base64') },
    ...[old, entry].flatMap((version) => noteDate(place, version)),
    ...touchParent(access, spot),
  ];
  await mutation.run('upload', {
    steps: local ? [] : [...(chunked?.steps ?? []), ...stepsToPut(spot, content)],
    effects,
    discards: [...(isSame ? [] : chunksToDiscard(found)), ...(chunked ? [chunked.staging] : [])],
    lostLinks: spot.item?.weblink && !isSame ? [spot.home] : [],
  });
  return { entry, created: !old };
}

export async function createEmptyFile(access: Access, mutation: Mutation, found: Found, guard: Guard): Promise<Entry> {
  await assertCreatable(access, found, guard);
  const local = access.account.keepLocal?.(nameOf(found.spot.path)) ? Buffer.alloc(0) : undefined;
  return (await putFile(access, mutation, found, { content: EMPTY_CONTENT, local })).entry;
}
