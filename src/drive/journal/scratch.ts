import type { Cluster } from '../../state/types.ts';
import type { Download, TuchaClient } from '../../tucha/index.ts';
import type { ByteRange, Content } from '../../tucha/types.ts';
import { claimsOn } from '../basics/claims.ts';
import { EMPTY_CONTENT, holds } from '../basics/content.ts';
import { SCRATCH_HOME } from '../basics/names.ts';
import { isRefusal } from '../basics/upstream-errors.ts';
import { DriveError, reclaimed } from '../errors.ts';
import { type ContentSource, startDownload } from '../read/downloads.ts';
import { addContent, removeExactly } from './workarounds.ts';

interface Parts {
  readonly client: TuchaClient;
  readonly cluster: Cluster;
}

/**
 * Downloads content that has no live file. Tucha serves only by path, so the content is put at `SCRATCH_HOME` until its
 * download has started. Overwriting that file leaves nothing in the trash, and a size of 0 needs no quota (T5, T6).
 */
export function scratchSource({ client, cluster }: Parts): ContentSource {
  async function prepare(): Promise<void> {
    const found = await client.stat(SCRATCH_HOME);
    if (found?.type === 'file' && found.size === 0) return;
    if (found?.type === 'folder')
      throw new DriveError('forbidden', `Another Tucha client has made a folder ${SCRATCH_HOME}. Rename it.`, {
        code: 'scratch-name-taken',
        args: [SCRATCH_HOME],
      });
    // It may be another client's file, so it goes to the trash.
    if (found) await removeExactly(client, SCRATCH_HOME);
    await addContent(client, SCRATCH_HOME, EMPTY_CONTENT, 'strict');
  }

  /**
   * Puts the content at the scratch home with size 0, or with its true size if Tucha insists. Returns the hash and size
   * that were used.
   */
  async function name({ hash, size }: Content, named: Content = { hash, size: 0 }): Promise<Content> {
    try {
      await client.addFile(SCRATCH_HOME, named, 'rewrite');
      return named;
    } catch (error) {
      if (named.size === size || !isRefusal(error, 'content_missing')) throw error;
      return name({ hash, size }, { hash, size });
    }
  }

  async function start(content: Content, range: ByteRange | undefined): Promise<Download | undefined> {
    let download: Download | undefined;
    await prepare();
    const named = await name(content);
    try {
      download = await startDownload(client, SCRATCH_HOME, range);
      // A gateway with another database may use the name too.
      if (!holds(await client.stat(SCRATCH_HOME), named))
        throw new DriveError('unavailable', 'Another gateway is opening a deleted file of this account. Try again.');
      // Empty the scratch file again, so that other Tucha clients cannot read deleted content and upkeep can free it.
      await addContent(client, SCRATCH_HOME, EMPTY_CONTENT, 'rewrite');
      return download;
    } catch (error) {
      download?.close();
      throw error;
    }
  }

  return {
    stillHolds: async () => true,
    async start(file, range) {
      const release = await cluster.claim('paths', claimsOn([{ owner: client.email, path: SCRATCH_HOME }]));
      try {
        return await start(file, range);
      } catch (error) {
        throw explained(error);
      } finally {
        release();
      }
    },
  };
}

function explained(error: unknown): unknown {
  if (isRefusal(error, 'content_missing')) return reclaimed(error);
  if (!isRefusal(error, 'overquota')) return error;
  return new DriveError(
    'no-space',
    'Tucha opens no deleted file while the account is over its quota. Free some space.',
    { code: 'over-quota' },
  );
}
