import { COMMON_ENDPOINTS } from '../api/common.ts';
import { type Context, type Personality, reads, writes, writesLate } from '../context.ts';
import { type Reply, text } from '../http/reply.ts';
import { addFile, addFolder, clone, copy, move, rename } from './files.ts';
import { list, stat } from './listing.ts';
import { find } from './places.ts';
import { mount, share, unmount } from './shares.ts';
import { emptyTrash, remove, restore } from './trash.ts';

/** Clients scrape the public shard out of this page (specification, section 8.3). */
function publicPage({ externalUrl }: Context): Reply {
  const settings = `{ "weblink_get": { "url": ${JSON.stringify(`${externalUrl}/weblink/`)} } }`;
  const page = `<!doctype html><title>Public link</title><script type="application/json">${settings}</script>\n`;
  return text(200, page, { 'content-type': 'text/html; charset=utf-8' });
}

/** The specification to the letter, plus `conflict=rewrite`. Where it is silent, the server refuses. */
export const paper: Personality = {
  strict: true,
  pageSize: 8000,
  find,
  publicPage,
  endpoints: {
    ...COMMON_ENDPOINTS,
    folder: reads(list),
    file: reads(stat),
    'folder/add': writes(addFolder),
    'file/add': writesLate(addFile),
    'file/remove': writes(remove),
    'file/rename': writes(rename),
    'file/move': writes(move),
    'file/copy': writes(copy),
    clone: writes(clone, 'GET'),
    'folder/share': writes(share),
    'folder/mount': writes(mount),
    'folder/unmount': writes(unmount),
    'trashbin/restore': writes(restore),
    'trashbin/empty': writes(emptyTrash),
  },
};
