import type { Config } from '../config.ts';
import type { Plan } from '../drive/plan/steps.ts';
import { toUsageError } from '../state/errors.ts';
import type { Peeked } from '../state/peek.ts';
import { peekState } from '../state/peek.ts';

/** The content that the gateway needs kept, even if Tucha's own rows do not refer to it. */
export interface Needs extends Pick<Peeked, 'versions' | 'chunks'> {
  /** Why nothing may be erased now, if so. */
  readonly obstacle?: string;
}

/**
 * Whether a journal plan refers to content, or is unreadable and so might. A plan can hold the only reference to a
 * file, as in the middle of an overwrite (T6).
 */
function namesContent(plan: string): boolean {
  try {
    return (JSON.parse(plan) as Plan).steps.some((step) => 'content' in step);
  } catch {
    return true;
  }
}

/**
 * Finds the unreferenced content that the gateway needs for its journal, versions and chunked files. Uploads in
 * progress need no protection, as Tucha refuses a `file/add` of erased content.
 */
export async function consultGateway(
  { dataDir, databaseUrl }: Pick<Config, 'dataDir' | 'databaseUrl'>,

  mayBeAbsent: boolean,
): Promise<Needs> {
  // Never the demo's folder, whose journal says nothing about a real Tucha.
  const peeked = await peekState({ dataDir, databaseUrl }).catch((error: unknown) => {
    throw toUsageError(error);
  });
  if (!peeked && !mayBeAbsent) {
    const obstacle =
      `There is no database of a gateway ${databaseUrl ? 'at DAV_DATABASE_URL' : `in ${dataDir}`}, and its journal ` +
      "and versions may need content. Give this command the gateway's settings, and in --data-dir an absolute path. " +
      'If there is no journal to consult, say so with --no-journal.';
    return { versions: [], chunks: new Map(), obstacle };
  }
  const { journal = [], versions = [], chunks = new Map() } = peeked ?? {};
  const accounts = new Set(journal.filter(({ plan }) => namesContent(plan)).map(({ account }) => account));
  if (accounts.size === 0) return { versions, chunks };
  const obstacle =
    `The gateway has unfinished operations that may need content, for ${[...accounts].sort().join(', ')}. ` +
    'With Tucha and the gateway running, any request of such an account finishes them. ' +
    'For an account that is gone, use `tucha-dav account forget`.';
  return { versions, chunks, obstacle };
}
