import { type Call, type Endpoint, reads, writes } from '../context.ts';
import { nameOf } from '../paths.ts';
import type { TrashEntry, TreeNode, Version } from '../store/records.ts';
import { shardUrls } from './dispatcher.ts';
import { lookUp, ownNode, pathField } from './fields.ts';
import { listGuests, listIncoming, reject, unshare } from './invites.ts';
import { toItem } from './items.ts';
import { listLinks, publish, unpublish } from './links.ts';

function space({ account, tree }: Call): object {
  return {
    overquota: tree.bytesUsed > account.quotaBytes,
    bytes_total: account.quotaBytes,
    bytes_used: tree.bytesUsed,
  };
}

function history(call: Call): object[] {
  const node: TreeNode = call.context.personality.strict ? lookUp(call, pathField(call)).node : ownNode(call);
  const home: string = pathField(call);
  return call.store.versionsOf(node).map(({ hash, size, time }: Version) => ({
    name: nameOf(home),
    home,
    size,
    time,
    ...(call.account.versionHistory ? { hash, rev: 1 } : {}),
  }));
}

function listTrash({ context, store, tree }: Call): { list: object[] } {
  const entries: TrashEntry[] = store.trash.of(tree.accountId).sort((a, b) => b.deletedAt - a.deletedAt);
  const list: object[] = entries.map(({ node, deletedAt, deletedFrom, accountId }: TrashEntry) => ({
    ...toItem(context, tree, node),
    count: undefined,
    weblink: undefined,
    deleted_at: deletedAt,
    deleted_from: deletedFrom,
    deleted_by: accountId,
  }));
  return { list };
}

/** The endpoints on which the two personalities agree. */
export const COMMON_ENDPOINTS: Readonly<Record<string, Endpoint>> = {
  // Answered in `callApi`, which has the session.
  'tokens/csrf': reads(() => undefined),
  dispatcher: { method: 'POST', writes: false, handle: (call: Call) => shardUrls(call.context) },
  'user/space': reads(space),
  'file/history': reads(history),
  'file/publish': writes(publish),
  'file/unpublish': writes(unpublish),
  'folder/shared/links': reads(listLinks),
  'folder/shared/info': reads(listGuests),
  'folder/shared/incoming': reads(listIncoming),
  'folder/unshare': writes(unshare),
  'folder/invites/reject': writes(reject),
  trashbin: reads(listTrash),
};
