import type { Config } from '../config.ts';
import type { Plan } from '../drive/plan/steps.ts';
import { toUsageError } from '../state/errors.ts';
import type { Peeked } from '../state/peek.ts';
import { peekState } from '../state/peek.ts';

/** What the gateway needs of the content that Tucha's own rows do not refer to. */
export interface Needs extends Pick<Peeked, 'versions' | 'chunks'> {
  /** Why nothing may be erased now, if so. */
  readonly obstacle?: string;
}

/** Such a plan can hold the only mention of a file, as in the gap of an overwrite (T6). One we cannot read may too. */
function namesContent(plan: string): boolean {
  try {
    return (JSON.parse(plan) as Plan).steps.some((step) => 'content' in step);
  } catch {
    return true;
  }
}

/**
 * Only the gateway's journal, its versions, and chunked files need
 * content that has no name. An upload in progress needs none: a `file/add` of erased content is refused.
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
