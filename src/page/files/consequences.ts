import { isWithin, nameOf } from '../../drive/paths.ts';
import type { EntryJson, LinkJson, MemberJson, SharedFolderJson } from '../../web/wire.ts';
import { api } from '../api.ts';
import { may } from '../session.ts';
import { t } from '../text/index.ts';

// What a step will do beside what was asked for.

function isAmong(path: string, tops: readonly string[]): boolean {
  return tops.some((top) => isWithin(path, top));
}

async function linkedAmong(paths: readonly string[]): Promise<LinkJson[]> {
  const links = may.seeAccount ? await api.get<LinkJson[]>('links') : [];
  return links.filter(({ path, ended }) => !ended && isAmong(path, paths));
}

export async function ifReplaced(paths: readonly string[]): Promise<string[]> {
  const [first, ...more] = (await linkedAmong(paths)).filter(({ kind }) => kind === 'file');
  return first ? [t.replacingEndsLinks(nameOf(first.path), more.length)] : [];
}

/** Tucha has no list of shares, so it is also asked about the first folders themselves. */
const MOST_ASKED = 20;

export async function ifDeleted(entries: readonly EntryJson[]): Promise<string[]> {
  if (!may.seeAccount) return [t.linksMayEnd];
  const paths = entries.map(({ path }) => path);
  const folders = entries.filter(({ kind }) => kind === 'folder').map(({ path }) => path);
  const [[link, ...links], known] = await Promise.all([
    linkedAmong(paths),
    folders.length > 0 ? api.get<SharedFolderJson[]>('shared-folders') : [],
  ]);
  const sentences = link ? [t.linksEnd(nameOf(link.path), links.length)] : [];
  const asked = new Set([
    ...known.map(({ path }) => path).filter((path) => isAmong(path, folders)),
    ...folders.slice(0, MOST_ASKED),
  ]);
  const shares = await Promise.all(
    [...asked].map(async (path) => ({ path, members: await api.get<MemberJson[]>('members', { path }) })),
  );
  for (const { path, members } of shares) {
    const writers = members.filter(({ status, access }) => status === 'accepted' && access === 'read-write');
    if (members.some(({ status }) => status !== 'rejected')) sentences.push(t.shareEnds(nameOf(path)));
    if (writers.length > 0)
      sentences.push(t.writersKeepCopy(writers.map(({ email }) => email).join(', '), nameOf(path)));
  }
  return sentences;
}
