import { hashBytes } from '../../tucha/index.ts';
import { type Access, existing, type Found, find } from '../access.ts';
import type { Account } from '../account.ts';
import { openChunked } from '../chunks/read.ts';
import { assertNotBlocked, versionOf } from '../content.ts';
import { Stale } from '../errors.ts';
import { attributePlace, type View } from '../tree/locate.ts';
import type { Body, ByteRange, ChooseBytes, Entry, Reading } from '../types.ts';
import { toDriveError } from '../upstream-errors.ts';
import { bodyOf, openContent } from './content.ts';

export async function read(access: Access, view: View, path: string, choose?: ChooseBytes): Promise<Reading> {
  const { account } = access;
  const found = await find(access, path, view);
  const entry = existing(found);
  if (entry.kind === 'folder') return { entry };
  assertNotBlocked(account, entry);
  const choice = (await choose?.(entry)) ?? 'all';
  await account.state.dates.note(attributePlace(account, found.spot), entry.modified, versionOf(entry));
  if (choice === 'nothing') return { entry };
  const range = choice === 'all' ? undefined : choice;
  const body = await openBody(view, found, range);
  const total = range ? range.end - range.start + 1 : entry.size;
  return { entry, range, body: watched(account, found.spot.path, total, body) };
}

export async function versionAt(access: Access, entry: Entry, date: number): Promise<'same' | 'other' | 'unknown'> {
  const { account } = access;
  const { spot } = await find(access, entry.path);
  const version = await account.state.dates.versionAt(attributePlace(account, spot), date);
  if (version === undefined) return 'unknown';
  return version === versionOf(entry) ? 'same' : 'other';
}

async function openBody(view: View, { spot, entry }: Found, range: ByteRange | undefined): Promise<Body> {
  const { account } = view;
  const { item } = spot;
  if (item?.type === 'file')
    return entry?.chunked ? openChunked(view, spot, item, range) : openContent(account, item, range);
  const bytes = await account.state.attributes.localContent(attributePlace(account, spot));
  if (!bytes || hashBytes(bytes).hash !== entry?.hash) throw new Stale();
  return bodyOf(bytes, range);
}

/** Shows the download on the status page until it ends. */
function watched(account: Account, path: string, total: number, body: Body): Body {
  const [activity, end] = account.activities.begin('download', account.email, path, total);
  const close = (): void => {
    body.close();
    end();
  };
  async function* bytes(): AsyncGenerator<Buffer> {
    try {
      for await (const piece of body) {
        activity.done += piece.length;
        yield piece;
      }
    } catch (error) {
      throw toDriveError(error);
    } finally {
      close();
    }
  }
  return { close, [Symbol.asyncIterator]: bytes };
}
