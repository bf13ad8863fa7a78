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

/**
 * The hooks to call before and after adding a file by hash. The caller must keep others from changing the file's path.
 */
export interface Registration {
  /**
   * Claims the content's hash. All accounts compete for this claim, so take it after the claim on the path, which can
   * mean a long wait.
   */
  claimContent(): Promise<Release>;
  confirmStored(home: string): Promise<void>;
}

/**
 * Stores a payload and runs `add` to add its file (see `register`). With `isLikelyNew`, missing content is uploaded
 * first, which saves a failing first run of `add`.
 */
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
 * Adds a file through `add`, and uploads its content only if Tucha lacks it. An upload rewrites stored content in place
 * (T4), so two uploads of one hash must not finish together, and none may finish before `file/add` has been tried.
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

  /** Verifies the stored blob, which `file/add` does not do (T5). A missing or damaged blob is uploaded again. */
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

  /** Returns undefined if Tucha lacks the content. The content's claim is then still held, for the upload. */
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
