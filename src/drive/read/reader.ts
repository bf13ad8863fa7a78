import type { State } from '../../state/types.ts';
import { hashBytes } from '../../tucha/index.ts';
import type { Activities } from '../basics/activities.ts';
import { assertNotBlocked, type Blocklist, versionOf } from '../basics/content.ts';
import { toDriveError } from '../basics/upstream-errors.ts';
import { Stale } from '../errors.ts';
import { nodePlace } from '../tree/location.ts';
import type { Body, ByteRange, ChooseBytes, Drive, Reading } from '../types.ts';
import type { ChunkedFiles } from './chunked.ts';
import { bodyOf, type Downloads } from './downloads.ts';
import { existing, type Resource } from './view.ts';

interface Parts {
  readonly account: string;
  readonly state: Pick<State, 'nodes' | 'dates'>;
  readonly downloads: Downloads;
  readonly chunkedFiles: ChunkedFiles;
  readonly activities: Activities;
  readonly blocklist: Blocklist;
}

/** Opens a file for a client, wherever its bytes are kept. */
export class Reader {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async read(resource: Resource, choose?: ChooseBytes): Promise<Reading> {
    const { state, blocklist } = this.#parts;
    const entry = existing(resource);
    if (entry.kind === 'folder') return { entry };
    assertNotBlocked(blocklist, entry);
    const choice = (await choose?.(entry)) ?? 'all';
    await state.dates.note(nodePlace(resource), entry.modified, versionOf(entry));
    if (choice === 'nothing') return { entry };
    const range = choice === 'all' ? undefined : choice;
    return this.watched(resource.path, { entry, range, body: await this.#open(resource, range) });
  }

  async versionAt(
    resource: Resource,
    ...[entry, date]: Parameters<Drive['versionAt']>
  ): ReturnType<Drive['versionAt']> {
    const version = await this.#parts.state.dates.versionAt(nodePlace(resource), date);
    if (version === undefined) return 'unknown';
    return version === versionOf(entry) ? 'same' : 'other';
  }

  async #open(resource: Resource, range: ByteRange | undefined): Promise<Body> {
    const { state, downloads, chunkedFiles } = this.#parts;
    const { item, entry } = resource;
    if (item?.type === 'file')
      return entry?.manifest ? chunkedFiles.open(resource, item, range) : downloads.open(item, range);
    const bytes = resource.node && (await state.nodes.localContent(resource.node.id));
    if (!bytes || hashBytes(bytes).hash !== entry?.hash) throw new Stale();
    return bodyOf(bytes, range);
  }

  /** Shows the download on the status page until it ends. */
  watched(path: string, { entry, range, body }: Reading & { readonly body: Body }): Reading {
    const { activities, account } = this.#parts;
    const total = range ? range.end - range.start + 1 : entry.size;
    const [activity, end] = activities.begin('download', account, path, total);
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
    return { entry, range, body: { close, pause: body.pause, [Symbol.asyncIterator]: bytes } };
  }
}
