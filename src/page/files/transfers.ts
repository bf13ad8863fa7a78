import { childOf, isWithin, parentOf, RESERVED_FOLDER, TRASH_FOLDER } from '../../drive/paths.ts';
import type { EntryJson } from '../../web/wire.ts';
import { api, describeFolder, list, request, transfer } from '../api.ts';
import { hasStatus } from '../errors.ts';
import { t } from '../text/index.ts';
import { change, withProgress } from '../ui/act.ts';
import { confirm } from '../ui/dialog.tsx';
import { say } from '../ui/notices.ts';
import { urlOf } from '../urls.ts';
import type { BatchStep } from './batch.ts';
import { runBatch } from './batch.ts';
import type { Placement } from './clashes.ts';
import { placeAll, placeAsking } from './clashes.ts';
import { ifDeleted, ifReplaced } from './consequences.ts';
import { FolderMaker } from './folder-maker.ts';
import { pickFolder } from './folder-picker.tsx';
import { labelOf } from './kinds.ts';

type Method = 'MOVE' | 'COPY';

/** Under the name that people know it by. */
function arrivalOf(entry: EntryJson): EntryJson {
  return { ...entry, name: labelOf(entry) };
}

/** WebDAV would replace a folder with all that it holds, so a merge goes item by item. */
async function carry(method: Method, { item, name, overwrite }: Placement<EntryJson>, folder: string): Promise<void> {
  const to = childOf(folder, name);
  if (!overwrite || item.kind === 'file') return void (await transfer(method, item.path, to, overwrite));
  const [members, present] = await Promise.all([list(item.path), list(to)]);
  for (const placement of placeAll(members.map(arrivalOf), present, 'replace')) await carry(method, placement, to);
  const isEmptied = method === 'MOVE' && !isWithin(item.path, RESERVED_FOLDER) && (await list(item.path)).length === 0;
  if (isEmptied) await request('DELETE', urlOf(item.path));
}

async function stepsInto(
  method: Method,
  entries: readonly EntryJson[],
  folder: string,
  present: readonly EntryJson[],
): Promise<(BatchStep & { as?: string })[]> {
  const arrivals = entries.map(arrivalOf);
  const isRestore = entries.some(({ path }) => isWithin(path, RESERVED_FOLDER));
  const isBesideItself = entries.some(({ path }) => parentOf(path) === folder);
  const placements = isBesideItself
    ? placeAll(arrivals, present, 'keep-both')
    : await placeAsking(arrivals, present, {
        ifReplaced: async (names) => [
          ...(await ifReplaced(names.map((name) => childOf(folder, name)))),
          ...(method === 'MOVE' &&
          !isRestore &&
          arrivals.some(({ name, kind }) => kind === 'folder' && names.includes(name))
            ? [t.mergeEndsAccess]
            : []),
        ],
        // A folder cannot merge into one that holds it.
        keepsBoth: arrivals.some(({ path, name }) => isWithin(path, childOf(folder, name))),
        prefersMerge: isRestore,
      });
  return placements.map((placement) => ({
    name: placement.item.name,
    path: isWithin(placement.item.path, RESERVED_FOLDER) ? childOf(folder, placement.name) : placement.item.path,
    as: placement.name === placement.item.name ? undefined : placement.name,
    run: () => carry(method, placement, folder),
  }));
}

function withNewNames(summary: string, steps: readonly { readonly as?: string }[]): string {
  const [first, ...more] = steps.flatMap(({ as }) => as ?? []);
  return first === undefined ? summary : `${summary} ${t.newNames(first, more.length)}`;
}

export async function transferToChosenFolder(method: Method, entries: readonly EntryJson[]): Promise<void> {
  const isMove = method === 'MOVE';
  const source = parentOf(entries[0]?.path ?? '/');
  const folder = await pickFolder({
    title: isMove ? t.moveTitle : t.copyTitle,
    label: isMove ? t.moveHere : t.copyHere,
    start: isWithin(source, RESERVED_FOLDER) ? '/' : source,
    hidden: new Set(entries.map(({ path }) => path)),
    objection: (chosen, share) => {
      if (share === 'read-only') return t.shareIsReadOnly;
      return isMove && chosen === source ? t.alreadyHere : undefined;
    },
  });
  if (folder === undefined) return;
  const { entries: present, share } = await describeFolder(folder);
  // Tucha moves nothing into a share, so that is a copy and a deletion.
  const ending = isMove && share ? await ifDeleted(entries) : [];
  if (ending.length > 0 && !(await confirm(t.moveTitle, ending, t.moveHere))) return;
  const steps = await stepsInto(method, entries, folder, present);
  await runBatch(steps, (done) => withNewNames((isMove ? t.moved : t.copiedItems)(done), steps.slice(0, done)));
}

/** Puts each back where it was, and asks about a name that is taken by now. */
export async function restore(entries: readonly EntryJson[]): Promise<void> {
  const byFolder = new Map<string, EntryJson[]>();
  // A folder goes back before what was deleted from it, or it would find its own name taken.
  for (const entry of entries.toSorted((a, b) => (a.origin?.length ?? 0) - (b.origin?.length ?? 0))) {
    const folder = parentOf(entry.origin ?? '/');
    byFolder.set(folder, [...(byFolder.get(folder) ?? []), entry]);
  }
  const restored: { as?: string }[] = [];
  for (const [folder, group] of byFolder) {
    const steps = await stepsInto('MOVE', group, folder, await new FolderMaker('/').ensure(folder));
    const done = await runBatch(steps);
    restored.push(...steps.slice(0, done));
    // There are no steps if the user has cancelled.
    if (steps.length === 0 || done < steps.length) break;
  }
  if (restored.length > 0) say(withNewNames(t.restored(restored.length), restored));
}

export async function remove(entries: readonly EntryJson[], isOwn: boolean): Promise<void> {
  const sentence = (isOwn ? t.goesToTrash : t.goesToOwnersTrash)(entries[0]?.name ?? '', entries.length - 1);
  if (
    !(await confirm(
      t.deleteTitle(entries.length),
      [sentence, ...(isOwn ? await ifDeleted(entries) : [t.linksMayEnd])],
      t.delete,
      false,
    ))
  )
    return;
  const missing: string[] = [];
  // Either someone has moved it meanwhile, or the browser has sent the request again after a lost answer.
  const run = (name: string, path: string): Promise<unknown> =>
    request('DELETE', urlOf(path)).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
      missing.push(name);
    });
  await runBatch(
    entries.map(({ name, path }) => ({ name, path, run: () => run(name, path) })),
    (done) =>
      [...(done > missing.length ? [t.deleted(done - missing.length)] : []), ...missing.map(t.noLongerThere)].join(' '),
  );
}

export async function emptyTrash(): Promise<void> {
  if (!(await confirm(t.emptyTrashTitle, [t.emptyTrashWarning], t.emptyTrash))) return;
  await change(withProgress(t.emptying, TRASH_FOLDER, api.delete('trash')));
  say(t.trashEmptied);
}
