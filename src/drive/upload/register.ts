import type { Release } from '../../state/types.ts';
import { INLINE_BYTES } from '../../tucha/index.ts';
import type { Account } from '../account.ts';
import { storedSize } from '../download/content.ts';
import { withRetries } from '../retry.ts';
import { isRefusal } from '../upstream-errors.ts';
import type { Payload } from './payload.ts';

/** What goes before and after giving the content a name. Both are called while nothing else can change that name. */
export interface Registration {
  /** All accounts share this claim. So it comes after the wait for a path, which can last as long as a tree operation. */
  claimContent(): Promise<void>;
  confirmStored(home: string): Promise<void>;
}

/**
 * Gives content a name through `add`, and uploads it only if Tucha lacks it. An upload rewrites stored content in
 * place (T4), so no two of one hash may end at once, and none may end before `file/add` has been tried.
 */
export async function register<Result>(
  account: Account,
  payload: Payload,
  add: (registration: Registration) => Promise<Result>,
): Promise<Result> {
  const { hash, size } = payload.content;
  let isSent = false;
  let release: Release | undefined;

  /** A short file is never read from its blob, and needs no claim. */
  async function claimContent(): Promise<void> {
    if (isSent || size <= INLINE_BYTES) return;
    release ??= await account.state.cluster.claim('content', [{ key: hash, exclusive: true }]);
  }

  function releaseContent(): void {
    release?.();
    release = undefined;
  }

  async function send(): Promise<void> {
    await payload.send();
    isSent = true;
    account.suspects.delete(hash);
  }

  /** `file/add` does not look at the blob (T5). If that is gone or damaged, ours replaces it. */
  async function confirmStored(home: string): Promise<void> {
    if (isSent || size <= INLINE_BYTES) return;
    const isSound = !account.suspects.has(hash) && (await storedSize(account, home)) === size;
    if (isSound) account.metrics.bytesSaved.inc(size);
    else await withRetries(account, send);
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
    const added =
      (await tryAdd()) ??
      (await withRetries(account, async (attempt) => {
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
