import { LRUCache } from 'lru-cache';
import { atMost } from '../../at-most.ts';
import type { TuchaClient } from '../../tucha/index.ts';
import type { Space } from '../../tucha/types.ts';
import { now } from '../basics/clock.ts';
import { DriveError } from '../errors.ts';
import type { News } from '../tree/news.ts';

interface Known {
  readonly asked: number;
  readonly space: Space;
  /** The bytes of the uploads that were admitted since Tucha was asked. */
  promised: number;
}

interface Parts {
  readonly news: News;
  readonly cacheMs: number;
}

/** Caches each account's free space, because Tucha scans the account to compute it (T16). */
export class Spaces {
  readonly #parts: Parts;
  readonly #known = new LRUCache<string, Known>(atMost(10_000));

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async of(client: TuchaClient): Promise<Space> {
    const known = this.#recent(client);
    return (known && known.asked >= this.#parts.news.lastWrite(client.email) ? known : await this.#ask(client)).space;
  }

  /**
   * Returns the free bytes, or throws `no-space` if they are fewer than `size`. This only saves a client a useless
   * upload, as Tucha checks too. An overwrite needs room for both versions (T11), so the old file still counts as used.
   */
  async roomFor(client: TuchaClient, size: number): Promise<number> {
    const roomIn = ({ space, promised }: Known): number => space.total - space.used - promised;
    const recent = this.#recent(client);
    const known = recent && size <= roomIn(recent) ? recent : await this.#ask(client);
    const room = roomIn(known);
    if (size > room)
      throw new DriveError('no-space', `The Tucha account has ${Math.max(0, room)} bytes free, and this needs more.`, {
        code: 'no-room',
        args: [Math.max(0, room)],
      });
    known.promised += size;
    return room;
  }

  #recent({ email }: TuchaClient): Known | undefined {
    const known = this.#known.get(email);
    return known && known.asked >= now() - this.#parts.cacheMs ? known : undefined;
  }

  async #ask(client: TuchaClient): Promise<Known> {
    const known = { asked: now(), space: await client.space(), promised: 0 };
    this.#known.set(client.email, known);
    return known;
  }
}
