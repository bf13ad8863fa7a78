import { z } from 'zod';
import type { OwnLinks } from '../access/own-links.ts';
import { idIn } from '../access/sealing.ts';
import { assertWholeAccount } from '../drive/index.ts';
import type { Source } from '../drive/types.ts';
import type { Exchange } from '../http/exchange.ts';
import { parseRequestPath } from '../http/paths.ts';
import { API_FOLDER } from '../web/account-routes.ts';
import { entryJson } from '../web/entries.ts';
import { readJson } from '../web/json.ts';
import { linkJson } from '../web/link-json.ts';
import { drivePath, readQuery, time } from '../web/parameters.ts';
import { answer, noContent, type Route } from '../web/route.ts';
import type { LinkJson } from '../web/wire.ts';
import type { Visitors } from './visitors.ts';

const SECRET_IN_URL = /(?:^|\/\.tucha\/s\/)(tdav-[0-9a-f-]+)(\/[^?#]*)?(?:[?#]|$)/;

const newLink = z.strictObject({
  path: drivePath,
  password: z.string().min(1).max(1024).optional(),
  expires: time.optional(),
  drop: z.strictObject({ limit: z.int().positive() }).optional(),
});
const changedLink = z.strictObject({
  password: newLink.shape.password.nullable(),
  expires: time.nullish(),
  drop: newLink.shape.drop,
});
const linkToSave = z.strictObject({ link: z.string().trim().min(1), folder: drivePath });

const BY_ID = { id: z.string().min(1) };

/** The account's public links: the gateway's, and those that Tucha serves. */
function linksRoute(links: OwnLinks): Route {
  return {
    GET: answer(
      200,
      async (exchange): Promise<LinkJson[]> => [
        ...(await exchange.drive.sharing.tuchaLinks()).map((link) => ({ ...link, tucha: true as const })),
        ...(await links.all()).map((link) => linkJson(exchange, link)),
      ],
    ),
    POST: answer(201, async (exchange) => {
      const { path, ...terms } = await readJson(exchange, newLink);
      return linkJson(exchange, await links.findOrCreate(path, terms));
    }),
    PATCH: answer(200, async (exchange) =>
      linkJson(exchange, await links.change(readQuery(exchange, BY_ID).id, await readJson(exchange, changedLink))),
    ),
    DELETE: noContent((exchange) => {
      const { id } = readQuery(exchange, BY_ID);
      return idIn(id) ? links.revoke(id) : exchange.drive.sharing.unpublish(id);
    }),
  };
}

async function saveLink(exchange: Exchange, visitors: Visitors): Promise<object> {
  const { link, folder } = await readJson(exchange, linkToSave);
  const [, secret, inside = '/'] = SECRET_IN_URL.exec(link) ?? [];
  const path = parseRequestPath(Buffer.from(inside).toString('latin1'), '') ?? '/';
  const source: string | Source = secret ? await visitors.sourceOf(secret, path) : link;
  return entryJson(await exchange.drive.sharing.saveLink(source, folder));
}

/**
 * Returns the link route for a request, or undefined if there is none. These routes need the account's own password.
 */
export function linkRouteFor({ path, drive }: Exchange, links: OwnLinks, visitors: Visitors): Route | undefined {
  if (path !== `${API_FOLDER}/links` && path !== `${API_FOLDER}/saved-links`) return undefined;
  assertWholeAccount(drive.scope);
  return path.endsWith('/links')
    ? linksRoute(links)
    : { POST: answer(201, (exchange) => saveLink(exchange, visitors)) };
}
