import type { Attributes, Effect } from '../../state/types.ts';
import type { Content } from '../../tucha/types.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { contentOf, holds, versionOf } from '../basics/content.ts';
import { chunksToDiscard } from '../journal/discard.ts';
import { nameOf } from '../paths.ts';
import type { Step } from '../plan/steps.ts';
import type { Entries } from '../read/entries.ts';
import type { Resource, View } from '../read/view.ts';
import { attributePlace, folderOf, type Node, properHome } from '../tree/node.ts';
import type { Outcome, Upload } from '../types.ts';
import { identityOfNew, noteDate, touchParent } from './effects.ts';
import type { LinkEffects } from './link-effects.ts';
import type { Mutation } from './mutation.ts';

export type Details = Pick<Upload, 'modified' | 'sha1' | 'md5'>;

interface NewFile extends Details {
  /** What Tucha is to hold under the file's name. */
  readonly content: Content;
  /** For a chunked file: its real content, and the steps that put its chunks in place. */
  readonly chunked?: { readonly whole: Content; readonly steps: readonly Step[]; readonly staging: string };
  /** For a file that stays in the database. */
  readonly local?: Buffer;
}

/** Makes the target that file. The caller has asked the rules. */
export type CommitFile = (mutation: Mutation, target: Resource, file: NewFile) => Promise<Outcome>;

interface Parts {
  readonly view: View;
  readonly entries: Entries;
  readonly linkEffects: LinkEffects;
}

/** The steps that make a node hold other content. */
export function stepsToPut(node: Node, content: Content): Step[] {
  const old = node.item?.type === 'file' ? node.item : undefined;
  if (holds(old, content)) return [];
  const home = properHome(node);
  const add = { do: 'add-file', home, content, inShare: node.mount !== undefined } as const;
  if (!old || old.home === home) return [{ ...add, replaces: old && contentOf(old), seen: old?.mtime }];
  // Overwriting a misplaced file (T1) would move it to where its home points.
  return [add, { do: 'remove-file', home: old.home, folder: folderOf(node), content: contentOf(old), seen: old.mtime }];
}

export function createCommitFile({ view, entries, linkEffects }: Parts): CommitFile {
  return async (mutation, target, file) => {
    const old = target.entry;
    const { content, chunked, local } = file;
    const now = nowInSeconds();
    const { modified = now } = file;
    const isSame = holds(target.item, content);
    const attributes: Attributes = {
      version: versionOf(content),
      modified,
      created: old?.created ?? Math.min(modified, now),
      sha1: file.sha1?.toLowerCase() ?? (isSame ? old?.sha1 : undefined),
      md5: file.md5?.toLowerCase() ?? (isSame ? old?.md5 : undefined),
      properties: old?.properties.length ? old.properties : undefined,
      local: local && true,
    };
    const name = nameOf(target.path);
    const item = { type: 'file', name, home: target.home, ...content, mtime: now } as const;
    const identity = identityOfNew(target, 'file');
    const entry = entries.of(name, view.shownPath(target), identity, item, attributes, chunked?.whole);
    const place = attributePlace(target);
    const effects: Effect[] = [
      { do: 'set', place, attributes, content: local?.toString('base64'), arrives: true },
      ...(old ? [] : [{ do: 'identify', place, identity } as const]),
      ...[old, entry].flatMap((version) => noteDate(place, version)),
      ...touchParent(target),
      ...(await linkEffects.ofSave(target, entry)),
    ];
    await mutation.run('upload', {
      steps: local ? [] : [...(chunked?.steps ?? []), ...stepsToPut(target, content)],
      effects,
      discards: [...(isSame ? [] : chunksToDiscard(target)), ...(chunked ? [chunked.staging] : [])],
      lostLinks: target.item?.weblink && !isSame ? [target.home] : [],
    });
    return { entry, created: !old };
  };
}
