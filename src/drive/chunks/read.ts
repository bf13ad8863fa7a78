import type { ByteRange, FileItem } from '../../tucha/types.ts';
import type { Account } from '../account.ts';
import { holds } from '../content.ts';
import { openContent } from '../download/content.ts';
import { DriveError, Stale } from '../errors.ts';
import { chunkFolderName } from '../names.ts';
import type { Listing } from '../tree/listing.ts';
import { freshView, listingOf, ownerOf, type Spot, type View } from '../tree/locate.ts';
import type { Body } from '../types.ts';
import { chunksAmong, digestOfList } from './manifest.ts';

interface Part {
  readonly chunk: FileItem;
  readonly range: ByteRange;
}

interface ChunkList {
  readonly revision: number;
  readonly chunks: readonly FileItem[];
  readonly digest: string;
}

/** A player that seeks asks for many ranges, and a large file has many chunks to sort and digest. */
const lists = new WeakMap<Listing, ChunkList>();

/** The chunks of the file at a spot, if they are all there and are those that its manifest names. */
export async function findChunks(view: View, spot: Spot, manifest: FileItem): Promise<readonly FileItem[] | undefined> {
  const { account } = view;
  const folder = spot.parent && (await listingOf(view, spot.parent))?.byName.get(chunkFolderName(manifest.hash));
  const listing = folder && (await account.listings.get(account, folder.home, ownerOf(account, spot), view.since));
  if (!listing) return undefined;
  let list = lists.get(listing);
  if (list?.revision !== listing.revision) {
    const chunks = chunksAmong(listing.byName.values());
    list = { revision: listing.revision, chunks, digest: digestOfList(chunks) };
    lists.set(listing, list);
  }
  return list.digest === (await account.manifests.read(account, manifest))?.list ? list.chunks : undefined;
}

export async function openChunked(view: View, spot: Spot, manifest: FileItem, range?: ByteRange): Promise<Body> {
  const { account } = view;
  const release = account.chunkReaders.add(chunkFolderName(manifest.hash));
  try {
    const chunks = (await findChunks(view, spot, manifest)) ?? (await findChunks(freshView(view), spot, manifest));
    // If the file is still there now that we count as a reader, its chunks stay until we are done.
    if (!holds(await account.client.stat(manifest.home), manifest)) throw new Stale();
    if (!chunks)
      throw new DriveError('damaged', 'Some chunks of this file are missing in Tucha. Check and repair its folder.');
    return await joined(account, partsOf(chunks, range), release);
  } catch (error) {
    release();
    throw error;
  }
}

function partsOf(chunks: readonly FileItem[], wanted: ByteRange = { start: 0, end: Number.POSITIVE_INFINITY }): Part[] {
  let offset = 0;
  return chunks.flatMap((chunk) => {
    const range = { start: Math.max(0, wanted.start - offset), end: Math.min(chunk.size - 1, wanted.end - offset) };
    offset += chunk.size;
    return range.start <= range.end ? [{ chunk, range }] : [];
  });
}

/** Each part is opened while the one before it is still being read. */
async function joined(account: Account, parts: readonly Part[], release: () => void): Promise<Body> {
  let opened = 0;
  let isClosed = false;
  function openNext(): Promise<Body> | undefined {
    const part = isClosed ? undefined : parts[opened++];
    const opening = part && openContent(account, part.chunk, part.range);
    // Its failure is thrown when its turn comes.
    opening?.catch(() => {});
    return opening;
  }
  let current = await openNext();
  let ahead = openNext();

  function close(): void {
    isClosed = true;
    current?.close();
    ahead?.then(
      (body) => body.close(),
      () => {},
    );
    release();
  }
  async function* bytes(): AsyncGenerator<Buffer> {
    try {
      for (; current; ahead = openNext()) {
        yield* current;
        if (isClosed) throw new DriveError('unavailable', 'The download was given up.');
        current = await ahead;
      }
    } finally {
      close();
    }
  }
  return { close, [Symbol.asyncIterator]: bytes };
}
