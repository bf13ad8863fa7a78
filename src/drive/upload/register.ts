import type { Metrics } from '../../metrics.ts';
import type { ContentStore } from '../../state/index.ts';
import type { Cluster, Release } from '../../state/types.ts';
import { INLINE_BYTES, type TuchaClient } from '../../tucha/index.ts';
import { fileAt } from '../basics/content.ts';
import type { Retries } from '../basics/retry.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { holdContent } from '../journal/workarounds.ts';
import type { Downloads } from '../read/downloads.ts';
import type { Payload } from './payload.ts';

/** What goes before and after giving the content a name. Both are called while nothing else can change that name. */
export interface Registration {
  /** All accounts share this claim. So it comes after the wait for a path, which can last as long as a tree operation. */
  claimContent(): Promise<Release>;
  confirmStored(home: string): Promise<void>;
}

/** `isLikelyNew` has Tucha asked for the content without a name first, which spares `add` its vain first run. */
export type Register = <Result>(
  payload: Payload,
  add: (registration: Registration) => Promise<Result>,
  isLikelyNew?: boolean,
) => Promise<Result>;

interface Parts {
  readonly client: TuchaClient;
  readonly cluster: Cluster;
  readonly downloads: Downloads;
  readonly retries: Retries;
  readonly contents: ContentStore;
  readonly metrics: Metrics;
}

export function createRegister(parts: Parts): Register {
  return (payload, add, isLikelyNew = false) => register(parts, payload, add, isLikelyNew);
}

/**
 * Gives content a name through `add`, and uploads it only if Tucha lacks it. An upload rewrites stored content in
 * place (T4), so no two of one hash may end at once, and none may end before `file/add` has been tried.
 */
async function register<Result>(
  { client, cluster, downloads, retries, contents, metrics }: Parts,
  payload: Payload,
  add: (registration: Registration) => Promise<Result>,
  isLikelyNew: boolean,
): Promise<Result> {
  const { hash, size } = payload.content;
  let isSent = false;
  let release: Release | undefined;

  /** A short file is never read from its blob, and needs no claim. */
  async function claimContent(): Promise<Release> {
    if (!isSent && size > INLINE_BYTES) release ??= await cluster.claim('content', [{ key: hash, exclusive: true }]);
    return releaseContent;
  }

  function releaseContent(): void {
    release?.();
    release = undefined;
  }

  async function send(): Promise<void> {
    await payload.send();
    isSent = true;
    await contents.noteDamage(hash, false);
  }

  /** `file/add` does not look at the blob (T5). If that is gone or damaged, ours replaces it. */
  async function confirmStored(home: string): Promise<void> {
    if (isSent || size <= INLINE_BYTES) return;
    const stored = await downloads.storedContent(fileAt(home, payload.content));
    if (stored?.hash === hash && stored.size === size) metrics.bytesSaved.inc(size);
    else await retries.run(send);
    releaseContent();
  }

  function addOnce(): Promise<Result> {
    releaseContent();
    return add({ claimContent, confirmStored });
  }

  /** If Tucha lacks the content, its claim is still held afterwards. */
  async function tryAdd(): Promise<{ readonly result: Result } | undefined> {
    try {
      return { result: await addOnce() };
    } catch (error) {
      if (!isRefusal(error, 'content_missing')) throw error;
      return undefined;
    }
  }

  try {
    if (isLikelyNew && size > INLINE_BYTES) {
      await claimContent();
      await retries.run(async () => (await holdContent(client, payload.content, size)) || send());
    }
    const added =
      (await tryAdd()) ??
      (await retries.run(async (attempt) => {
        // An upload that failed may have stored its blob all the same (T14).
        const late = attempt > 0 ? await tryAdd() : undefined;
        if (!late) await send();
        return late;
      }));
    return added ? added.result : await addOnce();
  } finally {
    releaseContent();
  }
}
