import type { Config } from '../config.ts';
import type { Plan } from '../drive/plan/steps.ts';
import { toUsageError } from '../state/errors.ts';
import { peekJournal } from '../state/peek.ts';
import { UsageError } from '../usage-error.ts';

/** Such a plan can hold the only mention of a file, as in the gap of an overwrite (T6). One we cannot read may too. */
function namesContent(plan: string): boolean {
  try {
    return (JSON.parse(plan) as Plan).steps.some((step) => 'content' in step);
  } catch {
    return true;
  }
}

/**
 * Nothing else in the gateway needs content that has no name. A resumable upload keeps its parts on the gateway's disk,
 * the chunks of an upload in progress are files, and a late `file/add` of erased content is refused.
 */
export async function assertJournalClear(
  { dataDir, databaseUrl }: Pick<Config, 'dataDir' | 'databaseUrl'>,
  mayBeAbsent: boolean,
): Promise<void> {
  // Never the demo's folder, whose journal says nothing about a real Tucha.
  const entries = await peekJournal({ dataDir, databaseUrl }).catch((error: unknown) => {
    throw toUsageError(error);
  });
  if (!entries && !mayBeAbsent) {
    throw new UsageError(
      `There is no database of a gateway ${databaseUrl ? 'at DAV_DATABASE_URL' : `in ${dataDir}`}, and its journal ` +
        "may need content. Give this command the gateway's settings, and in --data-dir an absolute path. " +
        'If there is no journal to consult, say so with --no-journal.',
    );
  }
  const accounts = new Set(entries?.filter(({ plan }) => namesContent(plan)).map(({ account }) => account));
  if (accounts.size === 0) return;
  throw new UsageError(
    `The gateway has unfinished operations that may need content, for ${[...accounts].sort().join(', ')}. ` +
      'With Tucha and the gateway running, any request of such an account finishes them. ' +
      'For an account that is gone, use `tucha-dav account forget`.',
  );
}
