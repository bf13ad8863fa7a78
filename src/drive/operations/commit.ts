import type { Checksums, ContentStore } from '../../state/index.ts';
import type { Effect } from '../../state/types.ts';
import type { Content } from '../../tucha/types.ts';
import { nowInSeconds } from '../basics/clock.ts';
import { contentOf, holds } from '../basics/content.ts';
import { chunksToDiscard } from '../journal/discard.ts';
import type { Step } from '../plan/steps.ts';
import { bareEntry } from '../read/entries.ts';
import type { Resource, View } from '../read/view.ts';
import { folderOf, type Location, nodePlace, properHome } from '../tree/location.ts';
import type { Outcome, Repeat, Upload } from '../types.ts';
import { noteDate, outcomeAt } from './arrivals.ts';
import type { Mutation } from './mutation.ts';

export interface Details extends Pick<Upload, 'modified'> {
  /** Set once the body has ended, if checksums were computed. */
  checksums?: Checksums;
  /** For the request's receipt. */
  readonly repeat?: Repeat;
}

interface NewFile extends Details {
  /** The content to store under the file's name. For a chunked file, this is the manifest. */
  readonly content: Content;
  /** For a chunked file: its real content, and the steps that put its chunks in place. */
  readonly chunked?: { readonly whole: Content; readonly steps: readonly Step[]; readonly staging?: string };
  /** For a file that stays in the database. */
  readonly local?: Buffer;
}

/** Creates or replaces the file at the target. The caller must have checked the `Rules`. */
export type CommitFile = (mutation: Mutation, target: Resource, file: NewFile) => Promise<Outcome>;

/** The steps that put `content` at a location. Empty if the location already holds that content. */
export function stepsToPut(location: Location, content: Content): Step[] {
  const old = location.item?.type === 'file' ? location.item : undefined;
  if (holds(old, content)) return [];
  const home = properHome(location);
  const add = { do: 'add-file', home, content, inShare: location.mount !== undefined } as const;
  if (!old || old.home === home) return [{ ...add, replaces: old && contentOf(old), seen: old?.mtime }];
  // Overwriting a misplaced file (T1) would move it to where its home points.
  return [
    add,
    { do: 'remove-file', home: old.home, folder: folderOf(location), content: contentOf(old), seen: old.mtime },
  ];
}

export function createCommitFile(view: View, contents: ContentStore): CommitFile {
  return async (mutation, target, file) => {
    const old = target.entry;
    const { content, chunked, local, modified = nowInSeconds() } = file;
    const isSame = holds(target.item, content);
    const attributes = {
      modified,
      created: old?.created ?? Math.min(modified, nowInSeconds()),
    };
    const bare = bareEntry(target.path, nowInSeconds(), chunked?.whole ?? content);
    const entry = {
      ...bare,
      ...attributes,
      properties: old?.properties ?? [],
      manifest: chunked && contentOf(content),
    };
    const place = nodePlace(target);
    const node = {
      ...attributes,
      properties: target.node?.properties,
      content: contentOf(content),
      local: local?.toString('base64'),
    };
    const effects: Effect[] = [
      { do: 'put', place, node, as: 'upload' },
      ...[old, entry].flatMap((version) => noteDate(place, version)),
    ];
    if (file.checksums) await contents.keepChecksums(content, file.checksums);
    await mutation.run('upload', {
      steps: local ? [] : [...(chunked?.steps ?? []), ...stepsToPut(target, content)],
      effects,
      discards: [...(isSame ? [] : chunksToDiscard(target)), ...(chunked?.staging ? [chunked.staging] : [])],
      leftovers: new Set([target.home]),
      repeat: file.repeat,
      lostLinks: target.item?.weblink && !isSame ? [target.home] : [],
    });
    return outcomeAt(mutation, view, target, entry);
  };
}
