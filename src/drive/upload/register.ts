import { INLINE_BYTES } from '../../tucha/index.ts';
import type { Account } from '../account.ts';
import { storedSize } from '../download/content.ts';
import { withRetries } from '../retry.ts';
import { isRefusal } from '../upstream-errors.ts';
import type { Payload } from './payload.ts';

/** To be called once the content has a name, and while nothing else can change that name. */
export type ConfirmStored = (home: string) => Promise<void>;

/**
 * Gives content a name through `add`, and uploads it only if Tucha lacks it. An upload rewrites stored content in
 * place (T4), so no two of one hash may end at once, and none may end before `file/add` has been tried.
 */
export async function register<Result>(
  account: Account,
  payload: Payload,
  add: (confirmStored: ConfirmStored) => Promise<Result>,
): Promise<Result> {
  const { hash, size } = payload.content;
  let isSent = false;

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
  }

  async function tryAdd(): Promise<{ readonly result: Result } | undefined> {
    try {
      return { result: await add(confirmStored) };
    } catch (error) {
      if (!isRefusal(error, 'content_missing')) throw error;
      return undefined;
    }
  }

  const release = await account.state.cluster.claim('content', [{ key: hash, exclusive: true }]);
  try {
    const added =
      (await tryAdd()) ??
      (await withRetries(account, async (attempt) => {
        // An upload that failed may have stored its blob all the same (T14).
        const late = attempt > 0 ? await tryAdd() : undefined;
        if (!late) await send();
        return late;
      }));
    return added ? added.result : await add(confirmStored);
  } finally {
    release();
  }
}
